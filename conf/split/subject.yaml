# Each subject is tested on a model of the others.
kind: subject
