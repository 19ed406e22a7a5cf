# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/block/retrodisk,card-gpio.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: retrodisk interface card on GPIO lines

maintainers:
  - The retrodisk project <maintainers@retrodisk.invalid>

description:
  The card connects PRIAM, SMD, ST-506 and Shugart disk drives. The host reaches
  its registers with EPP's cycles on an 8-bit bus; see Documentation/card.md.

properties:
  compatible:
    const: retrodisk,card-gpio

  data-gpios:
    description: D0 to D7, in that order. Bidirectional and active high.
    minItems: 8
    maxItems: 8

  address-strobe-gpios:
    description: Asserted for an address cycle. Must be flagged GPIO_ACTIVE_LOW.
    maxItems: 1

  data-strobe-gpios:
    description: Asserted for a data cycle. Must be flagged GPIO_ACTIVE_LOW.
    maxItems: 1

  write-gpios:
    description:
      Asserted while the host drives the bus. Must be flagged GPIO_ACTIVE_LOW.
    maxItems: 1

required:
  - compatible
  - data-gpios
  - address-strobe-gpios
  - data-strobe-gpios
  - write-gpios

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    retrodisk {
        compatible = "retrodisk,card-gpio";
        data-gpios = <&gpio 16 GPIO_ACTIVE_HIGH>, <&gpio 17 GPIO_ACTIVE_HIGH>,
                     <&gpio 18 GPIO_ACTIVE_HIGH>, <&gpio 19 GPIO_ACTIVE_HIGH>,
                     <&gpio 20 GPIO_ACTIVE_HIGH>, <&gpio 21 GPIO_ACTIVE_HIGH>,
                     <&gpio 22 GPIO_ACTIVE_HIGH>, <&gpio 23 GPIO_ACTIVE_HIGH>;
        address-strobe-gpios = <&gpio 24 GPIO_ACTIVE_LOW>;
        data-strobe-gpios = <&gpio 25 GPIO_ACTIVE_LOW>;
        write-gpios = <&gpio 26 GPIO_ACTIVE_LOW>;
    };
