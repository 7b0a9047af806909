"""What people receive: notifications, the HTML report and exports."""
