"""The worked examples of examples/gallery/."""


rule gallery_picture:
    """One example: its result, and its picture."""
    input:
        tsc.needs(of="gallery/{name}"),
    output:
        "results/gallery/{name,[^/]+}.nc",
        "results/gallery/{name,[^/]+}.png",
    log:
        "results/logs/gallery_picture/{name}.log",
    params:
        job=tsc.job("gallery/{name}"),
    resources:
        **tsc.resources("gallery/{name}"),
    localrule: True
    message:
        "gallery_picture: drawing {wildcards.name}"
    shell:
        tsc.COMMAND


rule gallery:
    """All of them."""
    input:
        expand("results/gallery/{name}.png", name=tsc.names["gallery"]),
    localrule: True
