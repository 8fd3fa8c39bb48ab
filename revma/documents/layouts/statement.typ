// A group's statement, from the data of `revma.documents.statements`.
#import "2/style.typ": *
#import "2/bill.typ": halves, notes, payment

#let rule = table.hline(stroke: 0.8pt + brand)
#let titles(header) = table.header(..header.map(small), table.hline(stroke: hairline))

#let summary(data) = {
  section(data.title)
  table(
    columns: (1fr, auto),
    align: (left, right),
    inset: (x: 0pt, y: 3.8pt),
    ..data.rows.slice(0, -1).flatten(),
    rule,
    ..data.rows.last().map(bold.with(brand)),
  )
}

#let supplies(data) = {
  section(data.title)
  set text(8.5pt)
  set table.cell(breakable: false)
  let row(each) = (
    each.supply,
    wrapping(each.address) + if each.remark != "" { block(above: 4pt, text(7.5pt, warning, each.remark)) },
    ..each.figures.slice(0, -1),
    bold(each.figures.last()),
  )
  table(
    columns: (auto, 1fr) + (auto,) * 4,
    align: (left, left) + (right,) * 4,
    inset: (x: 5pt, y: 3.5pt),
    fill: (_, y) => if y > 0 and calc.even(y) and y <= data.rows.len() { tint },
    titles(data.header),
    ..data.rows.map(row).flatten(),
    rule,
    table.cell(colspan: 2, bold(data.total.first())),
    ..data.total.slice(1).map(bold),
  )
}

#let entries(data) = {
  section(data.title)
  set text(8pt)
  set table.cell(breakable: false)
  let rows(each) = (
    table.cell(rowspan: each.entries.len(), breakable: each.entries.len() > 12, each.supply),
    each.entries.flatten().map(wrapping),
  )
  table(
    columns: (auto, auto, 1fr, auto, auto, auto),
    align: (left,) * 4 + (right,) * 2,
    inset: (x: 5pt, y: 3pt),
    titles(data.header),
    ..data.rows.map(each => (rows(each), table.hline(stroke: hairline))).flatten(),
  )
}

#let statement(data) = {
  show: sheet.with(
    language: data.language,
    footer: data.number + h(1fr) + data.page + " " + context counter(page).display(),
  )
  masthead(data.supplier, data.title, data.issued)
  grid(
    columns: (1fr, 86mm),
    block(height: 37mm, addressee(data.name, data.address)),
    facts(data.facts.map(((name, value)) => (name, wrapping(value)))),
  )
  payment(data.payment)
  if data.notes != () { notes(data.notes) }
  block(above: 7mm, breakable: false, grid(
    columns: (3fr, 2fr),
    column-gutter: 9mm,
    summary(data.summary),
    panel(data.about.map(small).join(parbreak())),
  ))
  supplies(data.supplies)
  if data.entries.rows != () { entries(data.entries) }
}
