"""The results that have names. They are real files, never links into the cache."""

from tscpipe.figures import FIGURES


def reported(product, suffix, category, label):
    caption = f"../report/{product.rpartition('/')[2]}.rst"
    path = paths.product_file(product, suffix)
    return report(path, caption=caption, category=category, labels={"item": label})


# By rule: the product, and its files. The dataset comes first.
PRODUCTS = {
    "publish": ("spectra/{name}", [paths.product_file("spectra/{name}")]),
    "scan": ("scans/{name}", [paths.product_file("scans/{name}", s) for s in ("nc", "png")]),
}
for figure in FIGURES:
    product = f"figures/{figure}"
    picture = reported(product, "png", "Figures", figure.replace("fig", "Figure "))
    PRODUCTS[figure] = product, [paths.product_file(product), picture, paths.product_file(product, "pdf")]

for rule_name, (product, files) in PRODUCTS.items():

    rule:
        name:
            rule_name
        input:
            **inputs_of(product),
            stamp=stamp_of(product),
        output:
            *files,
        log:
            paths.log_file(*product.split("/")),
        params:
            **params_of(product),
        resources:
            **resources_of(product),
        localrule: True
        shell:
            RUN
