# SPDX-License-Identifier: GPL-2.0
# The tests of the benchmark's verdicts. tests/guest/bench.sh runs its workloads.

NATIVE_TESTS += tests/host/bench/bench-report.sh

tests/host/bench/bench-report.sh: | $(B)/fsbench
