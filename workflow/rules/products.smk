"""The results that have names. They are real files, never links into the cache."""

from tscpipe.paper.claims import CLAIM_PICTURES
from tscpipe.paper.figures import FIGURES


def files_of(product, *suffixes):
    return [paths.product_file(product, suffix) for suffix in suffixes]


def reported(product, suffix, category, label, caption=None):
    caption = f"../report/{caption or product.rpartition('/')[2]}.rst"
    path = paths.product_file(product, suffix)
    return report(path, caption=caption, category=category, labels={"item": label})


# By rule: the product, and its files in the order in which its stage saves them.
PRODUCTS = {
    "publish": ("spectra/{name}", files_of("spectra/{name}", "nc")),
    "scan": ("scans/{name}", files_of("scans/{name}", "nc", "png")),
    "claims_table": (
        "claims",
        [*files_of("claims", "json", "md"), reported("claims", "html", "Claims", "Verdicts")],
    ),
}
for name in ("figures", "claims"):
    page = reported(f"jobs/{name}", "html", "Jobs", f"Behind the {name}", caption="jobs")
    PRODUCTS[f"job_table_{name}"] = f"jobs/{name}", [page]
for name in FIGURES:
    product = f"figures/{name}"
    picture = reported(product, "png", "Figures", name.replace("fig", "Figure "))
    PRODUCTS[name] = product, [*files_of(product, "nc"), picture, *files_of(product, "pdf")]
for name in CLAIM_PICTURES:
    product = f"claims/{name}"
    picture = reported(product, "gif" if name == "animation" else "png", "Claims", name.title())
    PRODUCTS[f"claims_{name}"] = product, [*files_of(product, "nc"), picture]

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
            paths.log_file(rule_name, product.rpartition("/")[2]),
        params:
            **params_of(product),
        resources:
            **resources_of(product),
        localrule: True
        shell:
            RUN
