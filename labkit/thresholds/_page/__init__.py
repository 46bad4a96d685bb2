"""The parts of `binarize_page`, in the order that `page_steps` calls them."""
