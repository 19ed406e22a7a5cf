# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/block/retrodisk,card-spi.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: retrodisk interface card on SPI

maintainers:
  - The retrodisk project <maintainers@retrodisk.invalid>

description:
  The card connects PRIAM, SMD, ST-506 and Shugart disk drives. It speaks mode 0
  only, highest bit first, with an active-low chip select, so none of the SPI
  mode flags is allowed; see Documentation/card.md.

properties:
  compatible:
    const: retrodisk,card-spi

  reg:
    maxItems: 1

  spi-max-frequency:
    maximum: 25000000

required:
  - compatible
  - reg
  - spi-max-frequency

additionalProperties: false

examples:
  - |
    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        retrodisk@0 {
            compatible = "retrodisk,card-spi";
            reg = <0>;
            spi-max-frequency = <25000000>;
        };
    };
