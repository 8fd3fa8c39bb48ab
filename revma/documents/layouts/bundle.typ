#import "bill.typ": bill
#import "letter.typ": letter
#import "statement.typ": statement

#let data = json(bytes(sys.inputs.data))
#set document(title: data.title, date: none)
#for each in data.documents {
  // No sheet may carry two customers' pages.
  pagebreak(weak: true, to: "odd")
  counter(page).update(1)
  if "bill" in each { bill(each.bill) } else if "statement" in each { statement(each.statement) } else { letter(each.letter) }
}
