"""Images in and out: files, grey levels and samples."""
