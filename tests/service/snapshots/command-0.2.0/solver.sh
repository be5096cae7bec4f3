#!/bin/sh
# Where a file `interrupt` is present, the seventh run presses Ctrl-C.
echo "$2 $3" >> "$1/calls"
if [ -e "$1/interrupt" ] && [ "$(wc -l < "$1/calls")" -gt 6 ]; then
    kill -INT "$PPID"
    sleep 10
fi
awk -v x="$2" -v y="$3" 'BEGIN { print "cost", x; print "wear", 1 - x + y }'
