#!/usr/bin/env bash
set -e
# shellcheck source=/dev/null
source /opt/safe_sage/install/safe_sage.bash
if [[ -n $INTERFACE ]]; then
    export CYCLONEDDS_URI="<CycloneDDS><Domain><General><Interfaces>
        <NetworkInterface name=\"$INTERFACE\"/>
    </Interfaces></General></Domain></CycloneDDS>"
fi
exec "$@"
