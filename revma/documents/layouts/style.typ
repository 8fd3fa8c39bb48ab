// Today's look, for every document but bills, which keep the one that they were issued with.
#import "2/style.typ": *
