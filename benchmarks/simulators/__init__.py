"""Ten simulators with physics that their plants do not state: five to develop on, and five to report on."""
