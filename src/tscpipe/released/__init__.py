"""What the rules of earlier releases import. Folders from `tscpipe init` hold copies of them.

The modules in `package/` appear as `tscpipe.NAME`, and those in `workflow/` as
`tscpipe.workflow.NAME`, since both packages list these folders in their `__path__`.
Nothing else may import them.
"""
