#!/usr/bin/env bash
# Writes a program with two models and one positive loop of RULES rules, to measure how reading scales.
#
# Usage: scripts/long-loop.sh aspif|smodels|text RULES
set -euo pipefail

awk -v format="${1:?give a format}" -v rules="${2:?give a number of rules}" 'BEGIN {
  if (format == "aspif") {
    print "asp 1 0 0\n1 1 1 1 0 0"
    for (atom = 1; atom <= rules; atom++) printf "1 0 1 %d 0 1 %d\n", atom % rules + 1, atom
    print "4 4 p(1) 1 1\n0"
  } else if (format == "smodels") {
    print "3 1 1 0 0"
    for (atom = 1; atom <= rules; atom++) printf "1 %d 1 0 %d\n", atom % rules + 1, atom
    print "0\n1 p(1)\n0\nB+\n0\nB-\n0\n1"
  } else if (format == "text") {
    print "{p(1)}."
    for (atom = 1; atom <= rules; atom++) printf "p(%d):-p(%d).\n", atom % rules + 1, atom
    print "#show.\n#show p(1):p(1)."
  } else {
    print "error: the formats are aspif, smodels and text" > "/dev/stderr"
    exit 2
  }
}'
