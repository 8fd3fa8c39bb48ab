from django import template

from revma.documents.ubl.exporting import is_business

register = template.Library()
register.filter("is_business", is_business)
