#import "style.typ": *
#let bill(data) = {
  show: sheet
  masthead(data.supplier, data.title, data.number)
  panel[#data.name \ #data.payment.heading: #data.payment.amount]
  for group in data.groups {
    section(group.name)
    table(columns: (1fr, 1fr, auto), ..group.lines.map(line => (line.name, line.working, line.amount)).flatten())
  }
}
