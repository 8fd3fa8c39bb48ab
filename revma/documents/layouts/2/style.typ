// The look that all documents share. Bills were sent like this: add to it, but change nothing that they use.

#let ink = rgb("#1b2430")
#let brand = rgb("#0f4c5c")
#let muted = rgb("#56616e")
#let tint = rgb("#edf4f5")
#let pale = rgb("#a9c6cd")
#let hairline = 0.4pt + rgb("#c9d3d8")
#let warning = rgb("#9a4a00")

// The regulator's four colours of tariff.
#let colours = (blue: rgb("#1f6fd0"), green: rgb("#2c9a48"), yellow: rgb("#f3c515"), orange: rgb("#f07f13"))

// Use as `#show: sheet.with(language: "el", footer: [...])`.
#let sheet(language: "el", footer: none, body) = {
  set page(paper: "a4", margin: (x: 16mm, top: 13mm, bottom: 17mm), footer: text(7pt, muted, footer))
  set text(font: ("Open Sans", "Libertinus Serif"), size: 9pt, fill: ink, lang: language, hyphenate: false)
  set par(leading: 0.62em, spacing: 1em, linebreaks: "simple")
  set table(stroke: none, inset: (x: 4pt, y: 3.5pt))
  body
}

#let bold = text.with(weight: "semibold")
#let small(body) = text(8pt, muted, body)

#let long-word = regex("\\S{25,}")

// For users' text: a word too long for its column breaks, instead of running under what is beside it.
#let wrapping(words) = words.replace(long-word, word => word.text.clusters().chunks(8).map(array.join).join("\u{200b}"))

// The size at which so many letters take about the room that `most` of them take at the full size.
#let shrunk(size, words, most) = size * calc.min(1, calc.sqrt(most / calc.max(1, words.clusters().len())))

#let section(title) = block(above: 17pt, below: 8pt, sticky: true, bold(10.5pt, brand, title))

#let panel(fill: tint, body) = block(width: 100%, fill: fill, inset: 10pt, radius: 5pt, breakable: false, body)

// `supplier` comes from `revma.documents.letterhead.letterhead`. The height is fixed, for the address under it.
#let masthead(supplier, title, subtitle) = block(height: 27mm, below: 6mm, width: 100%, {
  let logo = supplier.at("logo", default: none)
  grid(
    columns: (1fr, auto),
    rows: 13mm,
    column-gutter: 8mm,
    align: (left + horizon, right + horizon),
    if logo == none { bold(shrunk(17pt, supplier.name, 18), brand, wrapping(supplier.name)) } else {
      image(bytes(logo), format: "svg", width: 56mm, height: 13mm, fit: "contain", alt: supplier.name)
    },
    block(below: 7pt, bold(12.5pt, title)) + text(muted, subtitle),
  )
  let details = supplier.lines.join(" · ")
  place(bottom, dy: -3mm, text(7pt, muted, if logo != none { bold(ink, supplier.name) + linebreak() } + details))
  place(bottom, line(length: 100%, stroke: 0.8pt + brand))
})

// Straight after the masthead, it lies in the window of a DL envelope: 20 mm from the left and 50 mm from the top.
#let addressee(name, address) = block(width: 86mm, inset: (left: 6mm, top: 6mm), {
  set text(shrunk(10pt, name + address, 170))
  bold(wrapping(name)) + linebreak() + wrapping(address)
})

// Rows of a name and its value.
#let facts(rows) = grid(
  columns: (auto, 1fr),
  column-gutter: 8pt,
  row-gutter: 6.5pt,
  ..rows.map(((name, value)) => (text(muted, name), value)).flatten(),
)

#let tariff-badge(colour, name) = box(circle(radius: 3.2pt, fill: colours.at(colour)), baseline: 0.2pt) + " " + name
