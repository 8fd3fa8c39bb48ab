#import "style.typ": *

#let letter(data) = {
  show: sheet.with(language: data.language)
  masthead(data.supplier, none, data.date)
  block(width: 90mm, inset: (y: 8mm), text(11pt, strong(wrapping(data.name)) + linebreak() + wrapping(data.address)))
  set text(11pt)
  set par(leading: 0.65em, spacing: 1.3em)
  block(below: 16pt, text(14pt, brand, weight: "bold", data.subject))
  for lines in data.paragraphs { par(lines.join(linebreak())) }
}
