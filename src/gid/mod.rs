//! Dead-state detection in guided incremental digraphs.
