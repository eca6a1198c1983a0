#!/bin/sh
# Stands in for a grounder, under the name of the link to it. It does what the test puts in STUB_ACTION.
eval "$STUB_ACTION"
