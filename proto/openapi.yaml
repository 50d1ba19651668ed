openapi: 3.1.0
info:
  title: sndmgr
  version: "1"
  summary: The HTTP API of sndmgrd.
  description: >-
    docs/http.md explains these routes. The objects that they carry are the protocol's, from
    schema.json beside this file. Later releases may add fields. An unknown query key is refused.
  license: {name: MIT, identifier: MIT}
servers:
  - url: http://127.0.0.1:7381
security:
  - token: []
  - {}

paths:
  /:
    get:
      operationId: panel
      summary: The control panel
      security: []
      responses:
        "200": {description: The page, content: {text/html: {}}}
        default: {$ref: "#/components/responses/Error"}

  /api/play:
    parameters: &play-parameters
      - $ref: "#/components/parameters/name"
      - $ref: "#/components/parameters/role"
      - $ref: "#/components/parameters/volume"
      - $ref: "#/components/parameters/wait"
      - $ref: "#/components/parameters/quality"
      - $ref: "#/components/parameters/interrupt"
      - $ref: "#/components/parameters/loop"
      - $ref: "#/components/parameters/reverse"
      - $ref: "#/components/parameters/speed"
    post:
      operationId: play
      summary: Play a sound file as it arrives
      requestBody: {$ref: "#/components/requestBodies/SoundFile"}
      responses: &play-responses
        "200":
          description: The sound has been accepted or, with `wait`, has ended.
          content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
        default: {$ref: "#/components/responses/Error"}
    put:
      operationId: playByPut
      summary: The same as POST, for `curl -T`
      requestBody: {$ref: "#/components/requestBodies/SoundFile"}
      responses: *play-responses

  /api/sounds:
    get:
      operationId: listSounds
      summary: List the stored sounds
      responses: &sounds-responses
        "200":
          description: The stored sounds, as they now are.
          content: {application/json: {schema: {$ref: "#/components/schemas/Sounds"}}}
        default: {$ref: "#/components/responses/Error"}

  /api/sounds/{sound}:
    parameters:
      - $ref: "#/components/parameters/sound"
    put:
      operationId: storeSound
      summary: Store a sound, or replace it
      requestBody: {$ref: "#/components/requestBodies/SoundFile"}
      responses: *sounds-responses
    get:
      operationId: getSound
      summary: Download a stored sound
      responses:
        "200": {description: The file as it was stored, content: {"*/*": {}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeSound
      summary: Remove a stored sound
      responses: *sounds-responses

  /api/sounds/{sound}/play:
    parameters:
      - $ref: "#/components/parameters/sound"
    post:
      operationId: playStoredSound
      summary: Play a stored sound
      parameters: *play-parameters
      responses: *play-responses

  /api/rpc:
    post:
      operationId: call
      summary: Call a method that needs no session
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "schema.json#/$defs/request"}
            example: {jsonrpc: "2.0", id: 1, method: port.set, params: {port: speaker, volume: 0.5}}
      responses:
        "200":
          description: The JSON-RPC response.
          content: {application/json: {schema: {$ref: "schema.json#/$defs/response"}}}
        "204": {description: A request without an id has succeeded.}
        default: {$ref: "#/components/responses/Error"}

  /api/status:
    get:
      operationId: status
      summary: The device, the ports and the channels
      responses:
        "200":
          description: The result of the method `status`.
          content: {application/json: {schema: {$ref: "schema.json#/$defs/status.result"}}}
        default: {$ref: "#/components/responses/Error"}

  /api/events:
    get:
      operationId: events
      summary: Follow changes as server-sent events
      parameters:
        - name: types
          in: query
          description: All but `meters` if left out.
          explode: false
          schema: {type: array, items: {$ref: "schema.json#/$defs/eventType"}}
      responses:
        "200":
          description: Unnamed messages whose data is an `event.notification` of schema.json.
          content: {text/event-stream: {}}
        default: {$ref: "#/components/responses/Error"}

  /api/listen.wav:
    get:
      operationId: listen
      summary: Hear a port's output, live
      parameters:
        - {name: port, in: query, schema: {type: string, default: headphone}}
        - name: encoding
          in: query
          schema: {enum: [u8, s16le, s24le, s32le, f32le, f64le], default: s16le}
        - name: rate
          in: query
          description: The device's if left out.
          schema: {type: number, minimum: 1000, maximum: 768000}
        - name: channels
          in: query
          description: The port's if left out.
          schema: {type: integer, minimum: 1, maximum: 32}
      responses:
        "200": {description: A WAV file with no end, content: {audio/wav: {}}}
        default: {$ref: "#/components/responses/Error"}

  /healthz:
    get:
      operationId: health
      summary: Whether the daemon answers
      security: []
      responses:
        "200": {description: The word "ok", content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Error"}

  /metrics:
    get:
      operationId: metrics
      summary: Metrics for Prometheus
      responses:
        "200": {description: Prometheus's text format, content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: Needed beyond loopback, and everywhere if the daemon has `--token-file`.

  parameters:
    sound:
      name: sound
      in: path
      required: true
      description: A stored sound's name, percent-encoded.
      schema: {type: string}
    name:
      name: name
      in: query
      description: What the channel is called in the status.
      schema: {type: string}
    role:
      name: role
      in: query
      schema: {enum: [music, effect, alert, announcement], default: music}
    volume:
      name: volume
      in: query
      description: A linear gain, or one for the left and one for the right.
      explode: false
      schema:
        type: array
        items: {type: number, minimum: 0, maximum: 4}
        minItems: 1
        maxItems: 2
    wait:
      name: wait
      in: query
      description: Reply when the sound has been heard.
      schema: {type: boolean, default: false}
    quality:
      name: quality
      in: query
      schema: {enum: [fast, normal, best], default: normal}
    interrupt:
      name: interrupt
      in: query
      description: An announcement stops the one that is speaking, and goes first.
      schema: {type: boolean, default: false}
    loop:
      name: loop
      in: query
      description: A number of times, or `true` for as long as the request waits.
      schema: {type: [integer, boolean]}
    reverse:
      name: reverse
      in: query
      schema: {type: boolean, default: false}
    speed:
      name: speed
      in: query
      description: Multiplies speed and pitch.
      schema: {type: number, minimum: 0.0625, maximum: 16, default: 1}

  requestBodies:
    SoundFile:
      required: true
      description: A sound file, which is recognised by its content.
      content:
        "*/*": {}
        multipart/form-data:
          schema:
            type: object
            properties:
              file: {contentMediaType: application/octet-stream}

  responses:
    Error:
      description: A refusal or a failure. From /api/rpc it is also a JSON-RPC response.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}

  schemas:
    Outcome:
      type: object
      required: [channel, status]
      properties:
        channel: {type: integer}
        status: {enum: [accepted, completed, stopped, unheard]}
        frames: {type: integer}
        underruns: {type: integer}
        dropped: {type: integer}
        warning: {type: string}
    Sounds: {$ref: "schema.json#/$defs/soundList"}
    Error:
      type: object
      required: [error]
      properties:
        jsonrpc: {const: "2.0"}
        id: {$ref: "schema.json#/$defs/id"}
        error:
          anyOf:
            - $ref: "schema.json#/$defs/error"
            - $ref: "schema.json#/$defs/error.notification"
