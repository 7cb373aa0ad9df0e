#!/usr/bin/env bash
set -e
# shellcheck source=/dev/null
source /opt/safe_sage/install/safe_sage.bash

# The image holds code that is compiled for the processor that built it. On any other, the first
# start compiles into /data, where the code outlives the container.
record=/opt/safe_sage/install/processor
processor=$(python3 -c 'import llvmlite.binding as llvm
print(llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())')
if [[ $1 == --record-processor ]]; then
    echo "$processor" >"$record"
    exit
elif [[ $processor != "$(<"$record")" ]]; then
    export NUMBA_CACHE_DIR=${NUMBA_CACHE_DIR:-/data/.numba}
    if [[ ! $NUMBA_CACHE_DIR/warmed -nt $record ]]; then
        safe-sage warm
        touch "$NUMBA_CACHE_DIR/warmed"
    fi
fi

if [[ -n $INTERFACE || " $(hostname -I)" == *" 192.168.123."* ]]; then
    # shellcheck source=/dev/null
    source /opt/safe_sage/safe_sage_bringup/unitree.bash
fi
exec "$@"
