blocks: reservas.csv
first_blocks: [Óxidos]
capacity_tpy: 3_500_000
recovery: 87%
sequences:
  plan: Óxidos > Norte > Sur > Profundo
