#import "style.typ": *

#let letter(data) = {
  show: sheet.with(language: data.language)
  masthead(data.supplier, none, data.date)
  block(height: 44mm, addressee(data.name, data.address))
  set text(10pt)
  set par(leading: 0.75em, spacing: 1.4em)
  pad(x: 6mm, {
    block(below: 18pt, bold(13pt, brand, wrapping(data.subject)))
    for lines in data.paragraphs { par(lines.map(wrapping).join(linebreak())) }
  })
}
