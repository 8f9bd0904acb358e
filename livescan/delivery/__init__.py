"""Getting finished documents to an archive, once each."""
