#!/bin/sh
# Stands in for a grounder, under the name of the link to it. It does what the test puts in STUB_ACTION.
# Asked for its version, it does what is in STUB_VERSION. Its help is STUB_HELP.
case "$*" in
  *--version) eval "${STUB_VERSION-}" ;;
  *--help) echo "${STUB_HELP-}" ;;
  *) eval "$STUB_ACTION" ;;
esac
