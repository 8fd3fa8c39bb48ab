"""Revma's command line with the look before sending again taken out, to show that the test of myDATA needs it."""

from celery.signals import worker_init

from revma.config.cli import main


@worker_init.connect
def find_nothing(**_details):
    from revma.documents.mydata import client

    client.list_page = lambda *_arguments: client.Page([], {})


if __name__ == "__main__":
    main()
