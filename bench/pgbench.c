// SPDX-License-Identifier: GPL-2.0
/*
 * pgbench, against a PostgreSQL server whose data is in the directory "cluster".
 * The server listens only on a socket in /tmp, and ends with this process.
 */
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fsbench.h"

#define NOBODY		65534
#define POLL_US		20000
#define CONNECTION	"host=/tmp user=nobody dbname=postgres"

static pid_t server;

/* A server that accepts connections says so in the last line of its PID file. */
static bool server_is_ready(void)
{
	FILE *file = fopen("cluster/postmaster.pid", "r");
	char line[256] = "";

	if (!file)
		return false;
	while (fgets(line, sizeof(line), file))
		;
	fclose(file);
	return !strncmp(line, "ready", strlen("ready"));
}

static void start_server(char **args)
{
	server = ok(fork());
	if (!server) {
		/* PostgreSQL refuses to run as root. */
		ok(setgid(NOBODY));
		ok(setuid(NOBODY));
		ok(prctl(PR_SET_PDEATHSIG, SIGQUIT));
		execlp("postgres", "postgres", "-D", "cluster", "-k", "/tmp", "-h", "",
		       "--log_min_messages=fatal", NULL);
		err(127, "postgres");
	}
	while (!server_is_ready()) {
		if (waitpid(server, NULL, WNOHANG))
			errx(1, "the server did not start");
		usleep(POLL_US);
	}
}

/* The server ends with a checkpoint, which writes and syncs the changed tables. */
static void stop_server(void)
{
	ok(kill(server, SIGINT));
	wait_for_child("the server");
}

static void make_tables(char **args)
{
	run_program("/dev/null", (char *[]){ "pgbench", "--initialize", "--quiet",
					     "--scale", args[0], CONNECTION, NULL });
	stop_server();
}

static void transact(char **args)
{
	run_program("/dev/null", (char *[]){ "pgbench", "--no-vacuum", "--protocol=prepared",
					     "--random-seed=1", "--client", args[0],
					     "--transactions", args[1], CONNECTION, NULL });
	stop_server();
}

/*
 * Each transaction adds one amount to an account, a teller and a branch, and
 * records it in the history. The server checks each page's checksum as it reads.
 */
static void check_books(char **args)
{
	char *query;

	ok(asprintf(&query,
		    "DO $$ BEGIN ASSERT (SELECT count(*) = %ld AND sum(delta) = ALL ("
		    "SELECT sum(abalance) FROM pgbench_accounts WHERE aid = ANY ("
		    "ARRAY(SELECT aid FROM pgbench_history)) UNION ALL "
		    "SELECT sum(tbalance) FROM pgbench_tellers UNION ALL "
		    "SELECT sum(bbalance) FROM pgbench_branches) FROM pgbench_history), "
		    "'the books do not balance'; END $$", count(args[0]) * count(args[1])));
	start_server(args);
	run_program("/dev/null", (char *[]){ "psql", "--command", query, CONNECTION, NULL });
	stop_server();
	free(query);
}

const struct step pgbench_steps[] = {
	{ "pgbench-tables", "BRANCHES", 1, .before = start_server, .run = make_tables },
	{ "pgbench", "CLIENTS TRANSACTIONS_EACH", 2,
	  .before = start_server, .run = transact, .verify = check_books },
	{ }
};
