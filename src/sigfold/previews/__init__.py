"""`preview`: one page that shows what a target would do to a file or a folder, or what an archive did to it."""
