"""Code that knows nothing of an index: the compiler, succinct structures, DNA, tasks and writes."""
