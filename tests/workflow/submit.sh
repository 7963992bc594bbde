#!/usr/bin/env bash
# A cluster of one machine, for the cluster-generic executor.
# Usage: submit.sh THREADS MEGABYTES MINUTES JOBSCRIPT
set -euo pipefail
echo "$1 $2 $3" >>submitted.txt
bash "$4" >>cluster.log 2>&1 &
echo $!
