"""What users ask for."""


rule all_figures:
    input:
        [PRODUCTS[figure][1] for figure in FIGURES],
    localrule: True


rule claims:
    input:
        PRODUCTS["claims_table"][1],
        [PRODUCTS[f"claims_{name}"][1] for name in CLAIM_PICTURES if f"claims/{name}" in catalogue.products],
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
