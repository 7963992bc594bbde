"""A module for each question. Loaded tables and options go in, and one `Account` comes out."""
