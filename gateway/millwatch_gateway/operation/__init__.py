"""What keeps a gateway going unattended: its log, its disk, its vital signs and systemd."""
