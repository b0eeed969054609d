# An electron hits hydrogen. Each total L and spin takes a core of its own.
atom: {kind: hydrogen}
projectile: {energy: 27.3 eV}
