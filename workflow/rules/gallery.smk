"""The worked examples of examples/gallery/."""

from tscpipe.plots.gallery import GALLERY


rule gallery_picture:
    """One example: its result, and its picture."""
    input:
        needs(of="gallery/{name}"),
    output:
        "results/gallery/{name}.nc",
        "results/gallery/{name}.png",
    log:
        "results/logs/gallery_picture/{name}.log",
    params:
        key=key("gallery/{name}"),
    resources:
        mem_mb=memory("gallery/{name}"),
        runtime=minutes("gallery/{name}"),
    localrule: True
    message:
        "gallery_picture: drawing {wildcards.name}"
    shell:
        JOB


rule gallery:
    """All of them."""
    input:
        expand("results/gallery/{name}.png", name=GALLERY),
    localrule: True
