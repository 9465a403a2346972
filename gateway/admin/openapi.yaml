openapi: 3.1.0
info:
  title: mapgw
  version: "1"
  description: Status, circuits and subscribers of a running gateway. The token is needed only if the gateway has one.
security: [{}, {token: []}]
paths:
  /api/v1/openapi.json:
    get:
      summary: This description
      responses:
        "200": {description: The description}
  /api/v1/status:
    get:
      summary: Links, routes, trunks and counters
      responses:
        "200":
          description: A snapshot
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
  /api/v1/nodes/{node}/trunks/{trunk}/{action}:
    post:
      summary: Block, unblock or reset circuits
      description: The node repeats the message until the peer acknowledges it. The answer does not wait for that.
      parameters:
        - {name: node, in: path, required: true, schema: {type: string}}
        - {name: trunk, in: path, required: true, schema: {type: string}}
        - {name: action, in: path, required: true, schema: {enum: [block, unblock, reset]}}
        - {name: cics, in: query, description: "Circuits or ranges, such as 1-15. The default is the whole trunk.", schema: {type: array, items: {type: string}}}
      responses:
        "204": {description: It has begun}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/subscribers:
    parameters: [{$ref: "#/components/parameters/node"}]
    get:
      summary: A page of subscribers, in the order of their IMSIs
      parameters:
        - {name: after, in: query, description: The previous page's next, schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
      responses:
        "200":
          description: The page. The last one has no next.
          content:
            application/json:
              schema:
                type: object
                properties:
                  subscribers: {type: array, items: {$ref: "#/components/schemas/Subscriber"}}
                  next: {type: string}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Add a subscriber, by default with telephony and short messages
      requestBody: {$ref: "#/components/requestBodies/Edit"}
      responses:
        "201": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/subscribers/{id}:
    parameters:
      - {name: id, in: path, required: true, description: An IMSI or a number. With a + it is always a number., schema: {type: string}}
      - {$ref: "#/components/parameters/node"}
    get:
      summary: One subscriber
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Change a subscriber, and tell the serving VLR
      requestBody: {$ref: "#/components/requestBodies/Edit"}
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a subscriber, and cancel the location
      responses:
        "204": {description: Deleted}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/import:
    post:
      summary: Add or change many subscribers, all or none
      parameters:
        - {$ref: "#/components/parameters/node"}
        - {name: dryRun, in: query, schema: {type: boolean}}
        - {name: encoding, in: query, description: "For a file that is not Unicode, such as windows-1251", schema: {type: string}}
      requestBody:
        description: CSV or JSON lines, of up to 1 GiB
        content: {text/csv: {}, application/jsonl: {}}
      responses:
        "200": {$ref: "#/components/responses/Imported"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/export:
    get:
      summary: Every subscriber, as CSV or JSON lines
      parameters:
        - {$ref: "#/components/parameters/node"}
        - {name: json, in: query, schema: {type: boolean}}
        - {name: keys, in: query, description: Only a gateway that has a token gives them, schema: {type: boolean}}
      responses:
        "200": {description: The file, content: {text/csv: {}, application/jsonl: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/ported:
    get:
      summary: Every ported number, as CSV
      parameters: [{$ref: "#/components/parameters/node"}]
      responses:
        "200": {description: The file, content: {text/csv: {}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Add or change many ported numbers, all or none
      parameters:
        - {$ref: "#/components/parameters/node"}
        - {name: dryRun, in: query, schema: {type: boolean}}
        - {name: encoding, in: query, schema: {type: string}}
      requestBody: {description: "CSV with the column msisdn, and address, prefix or ported-in", content: {text/csv: {}}}
      responses:
        "200": {$ref: "#/components/responses/Imported"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/ported/{number}:
    parameters:
      - {name: number, in: path, required: true, schema: {type: string}}
      - {$ref: "#/components/parameters/node"}
    get:
      summary: Where a ported number has gone
      responses:
        "200": {$ref: "#/components/responses/Ported"}
        default: {$ref: "#/components/responses/Error"}
    put:
      summary: Say where a number has gone
      requestBody:
        description: Exactly one of the members
        content: {application/json: {schema: {properties: {address: {type: string}, prefix: {type: string}, portedIn: {type: boolean}}}}}
      responses:
        "200": {$ref: "#/components/responses/Ported"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Take a number out of the table
      responses:
        "204": {description: Deleted}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    node: {name: node, in: query, description: The HLR's name. The default is the first., schema: {type: string}}
  requestBodies:
    Edit:
      description: A JSON merge patch of the subscriber, of up to 1 MiB. The location is ignored.
      content:
        application/json:
          schema:
            allOf:
              - {$ref: "#/components/schemas/Subscriber"}
              - properties:
                  columns:
                    description: Values by the name of their CSV column, which are applied last
                    type: object
                    additionalProperties: {type: string}
  responses:
    Imported:
      description: The counts
      content:
        application/json:
          schema:
            type: object
            properties:
              added: {type: integer}
              changed: {type: integer}
              unchanged: {type: integer}
              warnings: {type: array, items: {type: string}}
    Ported:
      description: The entry. One with neither address nor prefix is ported in.
      content: {application/json: {schema: {properties: {msisdn: {$ref: "#/components/schemas/Number"}, address: {type: string}, prefix: {type: string}}}}}
    Subscriber:
      description: The subscriber
      content: {application/json: {schema: {$ref: "#/components/schemas/Subscriber"}}}
    Error:
      description: 400 invalid, 401 no token, 403 not allowed, 404 not found, 409 IMSI or number in use, 413 too long, 503 the store failed
      content: {application/json: {schema: {type: object, properties: {error: {type: string}}}}}
  schemas:
    Number: {type: string, pattern: "^[1-9][0-9]{0,14}$", description: International}
    Service: {type: string, description: "A basic service or group by its name in TS 29.002, such as telephony. Absent means all."}
    Secret: {type: string, description: "It can be written, and is read as the word hidden. Writing that leaves it as it is."}
    CSI:
      properties:
        phase: {type: integer, minimum: 1, maximum: 4}
        lowestPhase: {type: integer, minimum: 1, maximum: 4}
        location: {type: boolean}
        state: {type: boolean}
        triggers:
          type: array
          items:
            properties:
              point: {enum: [collectedInfo, routeSelectFailure, analysedInfo, termAttemptAuthorized, tBusy, tNoAnswer]}
              gsmSCF: {$ref: "#/components/schemas/Number"}
              serviceKey: {type: integer}
              release: {type: boolean}
              numbers: {type: array, items: {$ref: "#/components/schemas/Number"}}
              lengths: {type: array, items: {type: integer}}
              inhibit: {type: boolean}
              services: {type: array, items: {$ref: "#/components/schemas/Service"}}
              callType: {enum: [forwarded, notForwarded]}
              causes: {type: array, items: {type: integer}}
    Subscriber:
      type: object
      properties:
        imsi: {type: string, pattern: "^[0-9]{5,15}$"}
        name: {type: string}
        msisdn: {$ref: "#/components/schemas/Number"}
        numbers:
          type: array
          items:
            properties:
              msisdn: {$ref: "#/components/schemas/Number"}
              service: {$ref: "#/components/schemas/Service"}
              changed: {type: boolean}
        numberChanged: {type: boolean}
        category: {type: integer}
        services: {type: array, items: {$ref: "#/components/schemas/Service"}}
        forwarding:
          type: array
          items:
            properties:
              condition: {enum: [unconditional, busy, noReply, notReachable]}
              service: {$ref: "#/components/schemas/Service"}
              to: {$ref: "#/components/schemas/Number"}
              subaddress: {type: string}
              inactive: {type: boolean}
              noReplyTime: {type: integer, minimum: 5, maximum: 30}
              notifyCaller: {type: boolean}
              notifyForwarder: {type: boolean}
              hideNumber: {type: boolean}
        barring:
          type: array
          items:
            properties:
              program: {enum: [baoc, boic, boic-exhc, baic, bic-roam]}
              service: {$ref: "#/components/schemas/Service"}
              inactive: {type: boolean}
        operatorBarring:
          type: array
          items:
            enum: [outgoing, international, internationalExceptHome, interzonal, interzonalExceptHome, outgoingAbroad,
              premiumInformation, premiumEntertainment, supplementaryServices, incoming, incomingAbroad, incomingOutsideZone,
              roaming, roamingAbroad, forwarding, forwardingInternational, forwardingInterzonal,
              transfer, transferChargeable, transferDoublyChargeable, transferInternational, transferInterzonal, transferMultiple]
        cugs:
          type: array
          items:
            properties:
              index: {type: integer}
              interlock: {type: string, pattern: "^[0-9a-fA-F]{8}$"}
              barIncoming: {type: boolean}
              barOutgoing: {type: boolean}
              services: {type: array, items: {$ref: "#/components/schemas/Service"}}
        cugOptions:
          type: array
          items:
            properties:
              service: {$ref: "#/components/schemas/Service"}
              preferential: {type: integer}
              outgoingAccess: {type: boolean}
              incomingAccess: {type: boolean}
        clip: {enum: ["on", override]}
        clir: {enum: [permanent, restrictedByDefault, allowedByDefault]}
        colp: {enum: ["on", override]}
        colr: {type: boolean}
        waiting:
          type: array
          items:
            properties:
              service: {$ref: "#/components/schemas/Service"}
              inactive: {type: boolean}
        hold: {type: boolean}
        deflection: {type: boolean}
        supplementary:
          type: array
          items: {enum: [multiPTY, ect, uus1, uus2, uus3, aoci, aocc, ccbs-A, ccbs-B]}
        multicall:
          properties:
            subscribed: {type: integer, minimum: 2, maximum: 7}
            user: {type: integer, minimum: 1, maximum: 7}
        priority:
          properties:
            maximum: {type: integer}
            default: {type: integer}
        camel:
          properties:
            oCSI: {$ref: "#/components/schemas/CSI"}
            dCSI: {$ref: "#/components/schemas/CSI"}
            tCSI: {$ref: "#/components/schemas/CSI"}
            vtCSI: {$ref: "#/components/schemas/CSI"}
            unsupported: {enum: [bar, denyRoaming]}
        rejectAnonymous: {type: boolean}
        noOptimalRouteing: {type: boolean}
        ims:
          type: object
          description: A subscription in the IMS too, for domain selection
          properties:
            routeingNumber: {type: string, description: The international number that leads a call there}
            preferred: {type: boolean, description: "All speech calls go there, and not only while no VLR has the subscriber"}
        locked: {type: array, description: Supplementary services that the subscriber may not change, items: {type: string}}
        auth:
          properties:
            k: {$ref: "#/components/schemas/Secret"}
            opc: {$ref: "#/components/schemas/Secret"}
            password: {$ref: "#/components/schemas/Secret"}
            amf: {type: string, pattern: "^[0-9a-fA-F]{4}$"}
            sqn: {type: integer}
            gsmOnly: {type: boolean}
            wrongPasswords: {type: integer}
        location:
          readOnly: true
          properties:
            vlr: {$ref: "#/components/schemas/Number"}
            msc: {$ref: "#/components/schemas/Number"}
            lmsi: {type: string}
            messagesWaiting:
              type: object
              properties:
                notReachable: {type: boolean}
                reason: {type: integer}
                memoryFull: {type: boolean}
                serviceCentres: {type: array, items: {$ref: "#/components/schemas/Number"}}
            since: {type: string, format: date-time}
            camelPhases: {type: array, items: {type: string}}
            updating: {type: boolean}
            purged: {type: boolean}
            areaRestricted: {type: boolean}
            roamingRestricted: {type: boolean}
            deregistered: {type: boolean}
    Status:
      type: object
      properties:
        ready: {type: boolean}
        nodes:
          type: array
          items:
            properties:
              name: {type: string}
              pointCode: {type: integer}
              globalTitle: {type: string}
              roles: {type: array, items: {type: string}}
              ready: {type: boolean}
              links:
                type: array
                items:
                  properties:
                    name: {type: string}
                    state: {type: string}
                    active: {type: boolean}
                    problem: {type: string}
                    sent: {type: integer}
                    received: {type: integer}
              routes:
                type: array
                items:
                  properties:
                    to: {type: string}
                    links: {type: array, items: {type: string}}
                    available: {type: boolean}
                    unavailable: {type: array, items: {type: string}}
              trunks:
                type: array
                items:
                  properties:
                    name: {type: string}
                    peer: {type: integer}
                    inService: {type: boolean}
                    circuits: {description: Counts by state, additionalProperties: {type: integer}}
                    callsIn: {type: integer}
                    callsOut: {type: integer}
              calls: {type: integer}
              dialogues: {type: integer}
              visitors: {type: integer}
              roamingNumbers: {type: integer}
              roamingNumbersLent: {type: integer}
              shortMessages:
                description: A service centre's queue.
                type: object
                properties:
                  queued: {type: integer}
                  limit: {type: integer}
                  outcomes: {type: object, additionalProperties: {type: integer}}
              messages:
                description: By layer
                additionalProperties:
                  properties:
                    sent: {type: integer}
                    received: {type: integer}
              faults:
                description: Counts by layer and reason
                additionalProperties: {additionalProperties: {type: integer}}
