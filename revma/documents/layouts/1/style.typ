// The look of the first layout of bills.

#let ink = rgb("#1b2430")
#let brand = rgb("#0f4c5c")
#let muted = rgb("#56616e")
#let tint = rgb("#edf4f5")
#let hairline = 0.4pt + rgb("#c9d3d8")
#let warning = rgb("#9a4a00")

// The regulator's four colours of tariff.
#let colours = (blue: rgb("#1f6fd0"), green: rgb("#2c9a48"), yellow: rgb("#f3c515"), orange: rgb("#f07f13"))

// Use as `#show: sheet.with(language: "el", footer: [...])`.
#let sheet(language: "el", footer: none, body) = {
  set page(paper: "a4", margin: (x: 16mm, top: 14mm, bottom: 19mm), footer: text(8pt, muted, footer))
  set text(font: "Libertinus Serif", size: 9.5pt, fill: ink, lang: language, number-width: "tabular", hyphenate: false)
  set par(leading: 0.5em, spacing: 0.8em, linebreaks: "simple")
  set table(stroke: none, inset: (x: 4pt, y: 3pt))
  body
}

#let small(body) = text(8pt, muted, body)

// For users' text: a word too long for its column breaks, instead of running under what is beside it.
#let wrapping(words) = words.replace(
  regex("\\S{25,}"),
  word => word.text.clusters().chunks(8).map(array.join).join("\u{200b}"),
)

#let section(title) = block(above: 12pt, below: 5pt, sticky: true, text(11pt, brand, weight: "bold", title))

#let panel(fill: tint, body) = block(width: 100%, fill: fill, inset: 9pt, radius: 3pt, breakable: false, body)

// `supplier` comes from `revma.documents.letterhead.letterhead`.
#let masthead(supplier, title, subtitle) = {
  grid(
    columns: (1fr, 88mm),
    column-gutter: 6mm,
    align: (left, right),
    {
      let size = if supplier.name.clusters().len() > 24 { 12pt } else { 19pt }
      block(below: 6pt, text(size, brand, weight: "bold", supplier.name))
      small(supplier.lines.join("\n"))
    },
    block(below: 7pt, text(13pt, weight: "bold", title)) + subtitle,
  )
  block(above: 7pt, below: 9pt, line(length: 100%, stroke: 1.2pt + brand))
}

// Rows of a name and its value.
#let facts(rows) = grid(
  columns: (auto, 1fr),
  column-gutter: 8pt,
  row-gutter: 5pt,
  ..rows.map(((name, value)) => (text(muted, name), value)).flatten(),
)

#let tariff-badge(colour, name) = box(circle(radius: 3.4pt, fill: colours.at(colour)), baseline: 0.6pt) + " " + name
