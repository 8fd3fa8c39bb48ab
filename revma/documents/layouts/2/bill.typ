// A bill, from the data of `revma.documents.bill_2`. Bills were sent like this, so it must print the same for ever.
#import "../marks.typ": marks-in-column, marks-in-row
#import "style.typ": *

#let halves = grid.with(columns: (1fr, 1fr), column-gutter: 9mm)

#let tariffs(data) = (
  data.words.tariff,
  data.tariffs.map(tariff => tariff-badge(tariff.colour, wrapping(tariff.name))).join(linebreak()),
)

#let particulars(data) = {
  set text(shrunk(8.5pt, data.supply.flatten().join(), 300))
  facts(data.supply.map(((name, value)) => (name, wrapping(value))) + if data.contract == () { (tariffs(data),) })
}

#let contract(data) = block(above: 5mm, {
  let terms = (tariffs(data), ..data.contract)
  set text(8.5pt)
  panel(grid(
    columns: (1fr,) + (auto,) * data.contract.len(),
    column-gutter: 5mm,
    ..terms.map(((name, value)) => text(7.5pt, muted, name) + linebreak() + value),
  ))
})

#let payment(data) = block(above: 5mm, radius: 5pt, clip: true, breakable: false, grid(
  columns: (62mm, 1fr, if data.qr == none { 0mm } else { 25mm + 10pt }),
  fill: (x, _) => if x == 0 { brand } else { tint },
  align: horizon,
  grid.cell(inset: 13pt, {
    set text(10pt, white)
    data.heading
    let size = 25pt * calc.min(1, 11 / data.amount.clusters().len())
    block(above: 10pt, below: 11pt, bold(size, data.amount))
    if data.due != none { data.due.first() + " " + bold(data.due.last()) }
  }),
  grid.cell(inset: 13pt, {
    if data.how != "" { block(below: 7pt, bold(10pt, brand, data.how)) }
    text(if data.how == "" { 10pt } else { 8.5pt }, data.note)
    if data.code != none {
      block(above: 9pt, below: 5pt, small(data.code.first()))
      bold(11.5pt, data.code.last())
    }
  }),
  if data.qr != none {
    grid.cell(inset: (right: 10pt, y: 10pt), image(bytes(data.qr), format: "svg", width: 25mm, alt: data.code.first()))
  },
))

#let notes(notes) = block(
  above: 4mm,
  stroke: (left: 2pt + warning),
  inset: (left: 8pt, y: 2pt),
  notes.map(wrapping).join(linebreak()),
)

#let headline(figure, unit) = block(above: 11pt, below: 10pt, bold(22pt, figure) + text(10pt, muted, " " + unit))

#let bar-fill(bar) = if bar.estimated { pale } else { brand }

#let use(data) = {
  section(data.title)
  headline(data.figure, "kWh")
  data.comparison
  let row(bar) = (
    text(muted, bar.label),
    rect(width: 0.5pt + 44mm * bar.length, height: 6pt, radius: 1pt, fill: bar-fill(bar)),
    bar.value + " kWh",
  )
  set text(7.5pt)
  grid(
    columns: (16mm, 1fr, 21mm),
    gutter: 5pt,
    align: (left + horizon, horizon, right + horizon),
    ..data.bars.map(row).flatten(),
  )
}

#let price(data) = {
  section(data.title)
  if data.figure == "" { data.note } else {
    headline(data.figure, data.unit)
    small(data.note)
  }
}

// Placed, and not in a grid: Typst's time goes with the number of cells.
#let chart(data) = {
  section(data.title)
  let step = calc.min(84mm / data.bars.len(), 12mm)
  block(width: 100%, height: 30mm, below: 5pt, {
    set text(6pt)
    for (at, bar) in data.bars.enumerate() {
      let (x, height) = ((at + 0.5) * step - 50%, 0.4pt + 22mm * bar.height)
      place(bottom + center, dx: x, dy: -5mm - height, bar.value)
      place(bottom + center, dx: x, dy: -4mm, rect(width: 4.6mm, height: height, fill: bar-fill(bar)))
      place(bottom + center, dx: x, dy: -1mm, text(muted, bar.label))
    }
    place(bottom, dy: -4mm, line(length: 100%, stroke: hairline))
  })
  small(data.note)
}

#let summary(data) = {
  section(data.words.summary)
  let (before, after) = data.balance
  table(
    columns: (1fr, 24mm),
    align: (left, right),
    inset: (x: 0pt, y: 3.8pt),
    ..data.groups.map(group => (group.name, group.amount)).flatten(),
    table.hline(stroke: hairline),
    bold(data.words.total), bold(data.total),
    ..before,
    ..data.disputed,
    table.hline(stroke: 0.8pt + brand),
    ..after.map(bold.with(brand)),
  )
  if data.netted != "" { block(above: 4pt, small(data.netted)) }
}

#let contacts(contacts, ..shape) = block(above: 5mm, breakable: false, halves(
  row-gutter: 5mm,
  ..shape,
  ..contacts.map(each => {
    bold(brand, each.title)
    block(above: 6pt, below: 6pt, bold(10pt, wrapping(each.contact)))
    small(each.note)
  }),
))

#let readings(title, data) = {
  section(title)
  let figures = data.header.len() - 1
  table(
    columns: (1fr,) + (54mm,) * (figures - 1) + (36mm,),
    align: (left,) + (right,) * figures,
    ..data.header.map(small),
    table.hline(stroke: hairline),
    ..data.rows.flatten(),
  )
  for note in data.notes { block(above: 4pt, inset: (x: 4pt), small(note)) }
}

#let charges(data) = {
  section(data.words.charges)
  set text(8.5pt)
  let band(name, amount) = (table.cell(colspan: 2, fill: tint, bold(name)), table.cell(fill: tint, bold(amount)))
  let row(line) = (
    if line.provisional { text(warning, wrapping(line.name)) } else { wrapping(line.name) },
    text(7.5pt, if line.provisional { warning } else { muted }, line.working),
    line.amount,
  )
  // As a header, a group's name is never left alone at the foot of a page.
  let rows(group) = (table.header(repeat: false, ..band(group.name, group.amount)), group.lines.map(row))
  table(
    columns: (62mm, 1fr, 21mm),
    align: (left, left, right),
    ..data.groups.map(rows).flatten(),
    table.hline(stroke: 0.8pt + brand),
    table.cell(colspan: 2, bold(brand, data.words.total)), bold(brand, data.total),
  )
  let working = if data.price != none and data.price.working != "" { data.price.working + linebreak() }
  block(inset: (x: 4pt), text(7.5pt, muted, working + data.words.glossary))
}

#let sources = (
  solar: rgb("#f3c515"),
  wind: rgb("#5bb8a5"),
  hydro: rgb("#3d8fd1"),
  other_renewables: rgb("#7fb447"),
  natural_gas: rgb("#e0893c"),
  coal: rgb("#5d4a3f"),
  oil: rgb("#9c4f5b"),
  nuclear: rgb("#8069b0"),
  other: rgb("#aab3bb"),
)

#let mix(data) = {
  section(data.title)
  set text(8pt)
  if data.shares != () {
    grid(
      columns: data.shares.map(each => each.part * 1fr),
      rows: 8pt,
      fill: (x, _) => sources.at(data.shares.at(x).source),
    )
    let key(each) = box(square(size: 5pt, fill: sources.at(each.source))) + " " + each.name + h(1fr) + each.percent
    let columns = data.shares.map(key).chunks(calc.ceil(data.shares.len() / 2))
    grid(columns: (1fr, 1fr), column-gutter: 5mm, ..columns.map(keys => keys.join(linebreak())))
  }
  data.note + " " + bold(warning, data.warning)
}

#let rights(data) = {
  section(data.title)
  for item in data.items { par(text(8pt, item)) }
}

// Days come in weeks, and a week's column is one cell: Typst's time goes with the number of cells.
#let daily(data) = {
  section(data.title)
  block(sticky: true, small(data.note))
  set text(7.5pt)
  let weeks = array.zip(..data.columns.map(column => column.chunks(7)))
  table(
    columns: (22mm,) + (1fr,) * (data.header.len() - 1),
    align: (x, y) => bottom + if x == 0 { left } else { right },
    stroke: (x, y) => (bottom: hairline),
    table.header(..data.header.map(name => table.cell(fill: tint, bold(name.replace(", ", "\n"))))),
    ..weeks.join().map(days => table.cell(breakable: false, days.join("\n"))),
    ..data.totals.map(bold),
  )
}

#let bill(data) = {
  show: sheet.with(
    language: data.language,
    footer: data.number + h(1fr) + data.words.page + " " + context counter(page).display(),
  )
  masthead(data.supplier, data.title, data.issued)
  // Nothing else may show in the envelope's window.
  grid(columns: (1fr, 86mm), block(height: 35mm, addressee(data.name, data.address)), particulars(data))
  payment(data.payment)
  if data.notes != () { notes(data.notes) }
  if data.use != none {
    let gap = v(4mm) + v(1fr)
    gap
    block(breakable: false, halves(use(data.use), price(data.price)))
    gap
    block(breakable: false, halves(chart(data.use.chart), summary(data)))
    gap
    contract(data)
    contacts(data.contacts)
    // Many notes can push the foot of page one onto page two. The arithmetic then follows it there.
    if data.notes.map(note => calc.ceil(note.clusters().len() / 100)).sum(default: 0) <= 2 { pagebreak() }
  } else {
    block(above: 7mm, breakable: false, halves(summary(data), contacts(data.contacts, columns: 1fr)))
    if data.contract != () { contract(data) }
  }
  if data.readings != none { readings(data.words.readings, data.readings) }
  if data.groups != () { charges(data) }
  if data.mix == none { marks-in-row(data.marks) } else {
    // The mix is shorter than the rights, and the back of the sheet is away from the code that pays.
    block(above: 7mm, breakable: false, halves(mix(data.mix) + marks-in-column(data.marks), rights(data.rights)))
  }
  if data.daily != none { pagebreak(weak: true) + daily(data.daily) }
}
