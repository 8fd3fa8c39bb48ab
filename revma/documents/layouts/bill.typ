// A bill, from the data of `revma.documents.bills.bill_data`, in the layout that it was issued with.
#import "1/bill.typ" as first
#import "2/bill.typ" as second

#let bill(data) = ((first.bill, second.bill).at(data.layout - 1))(data)
