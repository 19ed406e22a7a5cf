// SPDX-License-Identifier: GPL-2.0
/* A card on an SPI bus. */
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/spi/spi.h>
#include <retrodisk/link.h>

#define MAX_HZ		25000000
#define READ_FLAG	BIT(7)
/* The address, and a byte in which the card fetches the data. */
#define READ_HEADER_BYTES	2

/* The callers' buffers may be on the stack or in vmalloc space, so DMA uses these instead. */
struct spi_link {
	struct spi_device *spi;
	u8 *header;
	u8 *data;
	size_t max_bytes;
};

static int spi_link_read(void *context, u8 reg, void *buffer, size_t count)
{
	struct spi_link *link = context;
	struct spi_transfer parts[] = {
		{ .tx_buf = link->header, .len = READ_HEADER_BYTES },
		{ .rx_buf = link->data, .len = count },
	};
	int err;

	link->header[0] = reg | READ_FLAG;
	err = spi_sync_transfer(link->spi, parts, ARRAY_SIZE(parts));
	if (!err)
		memcpy(buffer, link->data, count);
	return err;
}

static int spi_link_write(void *context, u8 reg, const void *buffer, size_t count)
{
	struct spi_link *link = context;
	struct spi_transfer parts[] = {
		{ .tx_buf = link->header, .len = 1 },
		{ .tx_buf = link->data, .len = count },
	};

	link->header[0] = reg;
	memcpy(link->data, buffer, count);
	return spi_sync_transfer(link->spi, parts, ARRAY_SIZE(parts));
}

static size_t spi_link_max_bytes(void *context)
{
	struct spi_link *link = context;

	return link->max_bytes;
}

static const struct rd_link_ops spi_link_ops = {
	.read = spi_link_read,
	.write = spi_link_write,
	.max_bytes = spi_link_max_bytes,
};

static int spi_link_probe(struct spi_device *spi)
{
	struct device *dev = &spi->dev;
	struct spi_link *link = devm_kzalloc(dev, sizeof(*link), GFP_KERNEL);
	int err;

	if (!link)
		return -ENOMEM;
	link->spi = spi;
	link->max_bytes = min3(spi_max_transfer_size(spi),
			       spi_max_message_size(spi) - READ_HEADER_BYTES,
			       (size_t)RD_LINK_MAX_BYTES);
	if (link->max_bytes < RD_LINK_MIN_BYTES)
		return dev_err_probe(dev, -EINVAL, "the controller's transfers are too short\n");
	link->header = devm_kzalloc(dev, READ_HEADER_BYTES, GFP_KERNEL);
	link->data = devm_kzalloc(dev, link->max_bytes, GFP_KERNEL);
	if (!link->header || !link->data)
		return -ENOMEM;

	spi->mode &= ~(SPI_MODE_X_MASK | SPI_LSB_FIRST);
	spi->bits_per_word = 8;
	spi->max_speed_hz = min_not_zero(spi->max_speed_hz, (u32)MAX_HZ);
	err = spi_setup(spi);
	if (err)
		return dev_err_probe(dev, err, "cannot set mode 0\n");
	return devm_rd_link_register(dev, dev_name(dev), &spi_link_ops, link);
}

static const struct of_device_id spi_link_matches[] = {
	{ .compatible = "retrodisk,card-spi" },
	{}
};
MODULE_DEVICE_TABLE(of, spi_link_matches);

static const struct spi_device_id spi_link_ids[] = {
	{ "card-spi" },
	{}
};
MODULE_DEVICE_TABLE(spi, spi_link_ids);

static struct spi_driver spi_link_driver = {
	.probe = spi_link_probe,
	.id_table = spi_link_ids,
	.driver = {
		.name = "retrodisk-spi",
		.of_match_table = spi_link_matches,
	},
};
module_spi_driver(spi_link_driver);

MODULE_DESCRIPTION("SPI link to the retrodisk interface card");
MODULE_LICENSE("GPL");
