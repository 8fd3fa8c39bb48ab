// Payees' monthly statements, a page each, from the data of `revma.accounting.levies.writing`.
#import "/documents/layouts/style.typ": *
#import "/documents/layouts/2/bill.typ": notes
#import "/documents/layouts/statement.typ": rule, summary, titles

#let data = json(bytes(sys.inputs.data))
#set document(title: data.title, date: none)
#show: sheet.with(language: data.language)

#for each in data.statements {
  pagebreak(weak: true)
  masthead(data.supplier, data.title, each.month)
  grid(columns: (1fr, 70mm), block(height: 32mm, addressee(each.name, "")), facts(each.facts))
  if each.notes != () { notes(each.notes) }
  section(each.charges.title)
  let figures = each.charges.header.len() - 1
  table(
    columns: (1fr,) + (30mm,) * figures,
    align: (left,) + (right,) * figures,
    inset: (x: 0pt, y: 3.8pt),
    titles(each.charges.header),
    ..each.charges.rows.flatten(),
    rule,
    ..each.charges.total.map(bold),
  )
  summary(each.summary)
}
