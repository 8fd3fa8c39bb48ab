#import "bill.typ": bill

#let data = json(bytes(sys.inputs.data))
#set document(title: data.title + " " + data.number, author: data.supplier.name, date: none)
#bill(data)
