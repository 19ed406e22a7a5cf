// SPDX-License-Identifier: GPL-2.0
/*
 * Parks the drives for a shutdown or a system sleep.
 *
 * A drive is no child of its link's device, so it cannot count on the order in
 * which devices are suspended. It stops in the "prepare" phase instead: user
 * space is frozen by then, and every device still works.
 */
#include <linux/device.h>
#include <linux/pm.h>
#include <linux/reboot.h>

#include "internal.h"

static int stop_at_shutdown(struct notifier_block *block, unsigned long action, void *unused)
{
	struct rd_disk *disk = container_of(block, struct rd_disk, shutdown);

	flush_workqueue(disk->queue);
	mutex_lock(&disk->lock);
	if (!rd_volume_suspend(disk->volume))
		pr_warn("%s: parked for shutdown\n", disk->gendisk->disk_name);
	mutex_unlock(&disk->lock);
	return NOTIFY_DONE;
}

/* A drive that will not park has logged why, and does not keep the machine awake. */
static int stop_for_sleep(struct device *dev)
{
	struct rd_disk *disk = dev_get_drvdata(dev);

	blk_mq_quiesce_queue(disk->gendisk->queue);
	flush_workqueue(disk->queue);
	mutex_lock(&disk->lock);
	rd_volume_suspend(disk->volume);
	mutex_unlock(&disk->lock);
	return 0;
}

static void resume_after_sleep(struct device *dev)
{
	struct rd_disk *disk = dev_get_drvdata(dev);

	mutex_lock(&disk->lock);
	rd_volume_resume(disk->volume);
	mutex_unlock(&disk->lock);
	blk_mq_unquiesce_queue(disk->gendisk->queue);
}

static const struct dev_pm_ops drive_pm_ops = {
	.prepare = stop_for_sleep,
	.complete = resume_after_sleep,
};

struct class rd_drive_class = {
	.name = "retrodisk",
	.pm = &drive_pm_ops,
};

int rd_disk_register_power(struct rd_disk *disk)
{
	disk->pm_device = device_create(&rd_drive_class, NULL, 0, disk, "%s",
					disk->gendisk->disk_name);
	if (IS_ERR(disk->pm_device))
		return PTR_ERR(disk->pm_device);
	disk->shutdown.notifier_call = stop_at_shutdown;
	register_reboot_notifier(&disk->shutdown);
	return 0;
}

void rd_disk_unregister_power(struct rd_disk *disk)
{
	unregister_reboot_notifier(&disk->shutdown);
	device_unregister(disk->pm_device);
}
