name: piqp
