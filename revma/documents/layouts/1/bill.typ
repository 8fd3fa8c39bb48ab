// A bill, from the data of `revma.documents.bill_1`. Bills were sent like this, so it must print the same for ever.
#import "../marks.typ": marks-in-row
#import "style.typ": *

#let addressee(data) = {
  text(12pt, weight: "bold", wrapping(data.name))
  if data.address != "" { linebreak() + wrapping(data.address) }
  v(2pt)
  let tariffs = data.tariffs.map(tariff => tariff-badge(tariff.colour, tariff.name)).join(linebreak())
  facts(((data.words.tariff, tariffs), ..data.facts))
}

#let payment(data) = panel({
  let (payment, code, words) = (data.payment, data.code, data.words)
  let sum = {
    text(10.5pt, payment.heading)
    let size = if payment.amount.clusters().len() > 12 { 17pt } else { 23pt }
    block(above: 7pt, below: 8pt, text(size, brand, strong(payment.amount)))
  }
  if code == none { sum } else {
    grid(
      columns: (1fr, 23mm),
      sum + text(10.5pt, words.due + " " + strong(payment.due_on)),
      image(bytes(code.qr), format: "svg", width: 23mm, alt: words.code),
    )
    block(above: 0pt, small(words.code) + linebreak() + text(11pt, weight: "bold", code.text))
  }
  par(small(payment.note))
})

#let summary(data) = {
  section(data.words.summary)
  let (before, after) = data.balance
  table(
    columns: (1fr, auto),
    align: (left, right),
    inset: (x: 0pt, y: 2.8pt),
    ..data.groups.map(group => (group.name, group.amount)).flatten(),
    table.hline(stroke: hairline),
    strong(data.words.total), strong(data.total),
    ..before,
    table.hline(stroke: 0.7pt + brand),
    ..after.map(each => text(brand, weight: "bold", each)),
  )
}

#let chart(data) = {
  section(data.title)
  set text(6.5pt)
  let bar(each) = rect(
    width: 5mm,
    height: 0.3pt + 18mm * each.height,
    fill: if each.estimated { brand.lighten(68%) } else { brand },
  )
  grid(
    columns: (calc.min(84mm / data.bars.len(), 12mm),) * data.bars.len(),
    rows: (22mm, 4mm),
    align: center + bottom,
    ..data.bars.map(each => stack(spacing: 2.5pt, each.value, bar(each))),
    grid.hline(stroke: hairline),
    ..data.bars.map(each => each.label),
  )
  small(data.note)
}

#let readings(title, data) = {
  section(title)
  let figures = data.header.len() - 1
  table(
    columns: (32mm,) + (if figures == 1 { (40mm,) } else { (1fr,) * figures }),
    align: (left,) + (right,) * figures,
    ..data.header.map(small),
    table.hline(stroke: hairline),
    ..data.rows.flatten(),
  )
  for note in data.notes { block(above: 4pt, inset: (x: 4pt), small(note)) }
}

#let charges(data) = {
  section(data.words.charges)
  set text(9pt)
  let band(group) = (
    table.cell(colspan: 2, fill: tint, strong(group.name)),
    table.cell(fill: tint, strong(group.amount)),
  )
  let row(line) = (
    if line.provisional { text(warning, line.name) } else { line.name },
    text(8.5pt, if line.provisional { warning } else { muted }, line.working),
    line.amount,
  )
  table(
    columns: (64mm, 1fr, 20mm),
    align: (left, left, right),
    inset: (x: 4pt, y: 2.7pt),
    // As a header, a group's name is never left alone at the foot of a page.
    ..data.groups.map(group => (table.header(repeat: false, ..band(group)), group.lines.map(row))).flatten(),
    table.hline(stroke: 0.7pt + brand),
  )
}

// Days come in weeks, and a week's column is one cell: Typst's time goes with the number of cells.
#let daily(data) = {
  section(data.title)
  block(sticky: true, small(data.note))
  set text(8.5pt)
  let weeks = array.zip(..data.columns.map(column => column.chunks(7)))
  table(
    columns: (22mm,) + (1fr,) * (data.header.len() - 1),
    align: (x, y) => bottom + if x == 0 { left } else { right },
    stroke: (x, y) => (bottom: hairline),
    table.header(..data.header.map(name => table.cell(fill: tint, strong(name.replace(", ", "\n"))))),
    ..weeks.join().map(days => table.cell(breakable: false, days.join("\n"))),
    ..data.totals.map(strong),
  )
}

#let bill(data) = {
  show: sheet.with(
    language: data.language,
    footer: {
      data.words.glossary + linebreak()
      data.number + h(1fr) + data.words.page + " " + context counter(page).display()
    },
  )
  masthead(data.supplier, data.title, data.issued)
  grid(columns: (1fr, 84mm), column-gutter: 8mm, addressee(data), payment(data))
  if data.notes != () {
    block(stroke: (left: 2pt + warning), inset: (left: 7pt, y: 2pt), data.notes.map(wrapping).join(linebreak()))
  }
  block(above: 12pt, grid(
    columns: (1fr, 84mm),
    column-gutter: 8mm,
    summary(data), if data.chart != none { chart(data.chart) },
  ))
  if data.readings != none { readings(data.words.readings, data.readings) }
  if data.groups != () { charges(data) }
  if data.daily != none { daily(data.daily) }
  marks-in-row(data.marks)
}
