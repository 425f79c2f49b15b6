"""The lower bound with which `mac` minimises costs. Only a problem with costs compiles it."""
