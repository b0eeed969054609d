atom: {kind: soft_coulomb, softening: 1.4142}
pulse: {file: comment_brackets.dat, columns: {time: 1, electric_field: 2}}
