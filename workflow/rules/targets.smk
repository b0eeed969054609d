"""What users ask for."""


rule all_figures:
    input:
        [PRODUCTS[figure][1] for figure in FIGURES],
    localrule: True


rule claims:
    input:
        [files for product, files in PRODUCTS.values() if product.startswith("claims") and product in catalogue.products],
    localrule: True


rule spectra:
    input:
        catalogue.own("cases", "spectra"),
    localrule: True


rule scans:
    input:
        catalogue.own("scans", "scans"),
    localrule: True


rule prune:
    localrule: True
    run:
        print(housekeeping.prune(catalogue.stages))
