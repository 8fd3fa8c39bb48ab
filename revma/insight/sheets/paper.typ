#import "/documents/layouts/style.typ": *
#let data = json(bytes(sys.inputs.data))

#set document(title: data.title + ": " + data.subtitle)
#show: sheet.with(
  language: data.language,
  footer: context [#data.supplier.name · #data.subtitle #h(1fr) #counter(page).display("1 / 1", both: true)],
)

#let badged(colour, name) = if colour == "" { name } else { tariff-badge(colour, name) }

// The columns before `numbers-from` hold words.
#let figures(header, rows, numbers-from) = table(
  columns: range(header.len()).map(at => if at < numbers-from { auto } else { 1fr }),
  align: (at, _) => horizon + if at < numbers-from { left } else { right },
  inset: (x: 5pt, y: 2.6pt),
  stroke: (_, _) => (bottom: hairline),
  fill: (_, row) => if row == 0 { tint },
  table.header(..header.map(strong)),
  ..rows.flatten(),
)

#masthead(data.supplier, data.title, badged(data.colour, data.subtitle))

#for part in data.sections {
  block(breakable: part.facts.len() > 8, width: 100%, above: 12pt, {
    section(badged(part.colour, part.title))
    if part.facts.len() > 0 { facts(part.facts.map(((name, value)) => (box(width: 36mm, name), value))) }
    if part.rows.len() > 0 {
      grid(
        columns: (1fr,) * part.abreast,
        column-gutter: 8mm,
        ..part
          .rows
          .chunks(calc.ceil(part.rows.len() / part.abreast))
          .map(rows => figures(part.header, rows, part.numbers_from)),
      )
    }
    for note in part.notes { par(small(note)) }
  })
}
