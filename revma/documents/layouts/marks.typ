// What myDATA gave for a bill, from the data of `revma.documents.bill_marks`, in the font of the layout around it.
// Bills were sent like this, so it must print the same for ever.
#import "2/style.typ": brand, muted, warning

#let mark(data) = block(above: 2mm, below: 0mm, breakable: false, grid(
  columns: (auto, 1fr),
  align: horizon,
  if data.qr != none { image(bytes(data.qr), format: "svg", width: data.millimetres * 1mm, alt: data.mark) },
  grid.cell(inset: (left: if data.qr == none { 0mm } else { 1mm }, y: 1mm), {
    set par(leading: 4pt)
    set text(7pt)
    (
      text(8pt, brand, weight: "semibold", data.title),
      text(9pt, weight: "semibold", data.mark),
      if data.uid != "" { text(6pt, muted, data.uid) },
      if data.note != "" { text(muted, data.note) },
      if data.warning != "" { text(warning, weight: "semibold", data.warning) },
    )
      .filter(line => line != none)
      .join(linebreak())
  }),
))

#let marks-in-column(marks) = marks.map(mark).join()

#let marks-in-row(marks) = if marks != () {
  block(above: 3mm, breakable: false, grid(columns: (1fr, 1fr), column-gutter: 9mm, ..marks.map(mark)))
}
