"""Small, widely varied, labelled pictures: what the page map is trained and tested on."""
