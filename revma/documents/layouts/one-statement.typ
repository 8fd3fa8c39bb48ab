#import "statement.typ": statement

#let data = json(bytes(sys.inputs.data))
#set document(title: data.title + " " + data.number, date: none)
#statement(data)
