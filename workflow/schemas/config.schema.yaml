$schema: https://json-schema.org/draft/2020-12/schema
description: >
  The workflow's config; config/README.md explains each key. The reader's options (column, series,
  returns and so on) are added to `dataset` and `panel` from drmp.data.reading.ReadOptions.
type: object
additionalProperties: false
required: [paper, datasets, panels, coverage]
properties:
  paper: {type: boolean}
  datasets:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  panels:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/panel"}
  coverage:
    type: object
    additionalProperties: false
    properties:
      repetitions: {type: integer, minimum: 1}
      sizes: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 2}}
      seed: {$ref: "#/$defs/seed"}

$defs:
  dataset:
    type: object
    additionalProperties: false
    properties:
      file: {$ref: "#/$defs/text"}
      tickers: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/text"}}
      start: {$ref: "#/$defs/date"}
      end: {$ref: "#/$defs/date"}
      rebalance: {enum: [monthly, never]}
      problems: {$ref: "#/$defs/problems"}
      tau: {$ref: "#/$defs/tau"}
      deltas: {type: array, minItems: 1, items: {type: number, minimum: 0}}
      solvers: {type: array, minItems: 1, uniqueItems: true, items: {enum: [exact, dd, sm]}}
      support_min: {type: number}
      radius: {$ref: "#/$defs/radius"}
      order: {$ref: "#/$defs/order"}
      risk: {$ref: "#/$defs/risk"}
      backtest: {$ref: "#/$defs/backtest"}

  panel:
    type: object
    additionalProperties: false
    required: [file]
    properties:
      file: {$ref: "#/$defs/text"}
      chunk_size: {type: integer, minimum: 1}
      problems: {$ref: "#/$defs/problems"}
      tau: {$ref: "#/$defs/tau"}
      support_min: {type: number}
      radius: {$ref: "#/$defs/radius"}
      order: {$ref: "#/$defs/order"}
      risk: {$ref: "#/$defs/risk"}
      backtest: {$ref: "#/$defs/backtest"}

  radius:
    type: object
    additionalProperties: false
    properties:
      delta: {type: number, minimum: 0}
      relative: {type: number, minimum: 0, maximum: 1}
      beta: {$ref: "#/$defs/probability"}
      bootstrap: {$ref: "#/$defs/probability"}
      seed: {$ref: "#/$defs/seed"}

  order:
    type: object
    additionalProperties: false
    properties:
      underage: {$ref: "#/$defs/cost"}
      overage: {$ref: "#/$defs/cost"}
      service_level: {$ref: "#/$defs/probability"}

  risk:
    type: object
    additionalProperties: false
    properties:
      level: {$ref: "#/$defs/probability"}
      gains: {type: boolean}

  backtest:
    type: object
    additionalProperties: false
    required: [window]
    properties:
      window: {type: integer, minimum: 2}
      underage: {$ref: "#/$defs/cost"}
      overage: {$ref: "#/$defs/cost"}
      service_level: {$ref: "#/$defs/probability"}
      relatives: {type: array, minItems: 1, items: {type: number, minimum: 0, maximum: 1}}

  name:
    description: a name of up to 64 letters, digits, _ and -, as it becomes a folder's name
    type: string
    pattern: '^\w[\w-]{0,63}$(?!\n)'
  date:
    description: a date such as 2020-09-23
    type: string
    format: date
  tau:
    description: a number, mean, or a percentile such as p90
    type: [number, string]
  problems: {type: array, minItems: 1, items: {$ref: "#/$defs/text"}}
  probability:
    description: a number between 0 and 1, such as 0.95
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  cost: {type: number, exclusiveMinimum: 0}
  seed: {type: integer, minimum: 0}
  text: {type: string, minLength: 1}
