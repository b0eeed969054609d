"""What users ask for."""


def outputs_of(*rule_names):
    # As plain text, or the report would credit each picture to the target.
    return ["".join(path) for name in rule_names for path in PRODUCTS[name][1]]


rule all_figures:
    input:
        outputs_of(*FIGURES, "job_table_figures"),
    localrule: True


rule claims:
    input:
        outputs_of("claims_table", "job_table_claims"),
        outputs_of(*(f"claims_{n}" for n in CLAIM_PICTURES if f"claims/{n}" in catalogue.products)),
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
