version: "2"
run:
  timeout: 30m
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - lll
    - misspell
    - nilerr
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        # It takes minutes to compile, and the tag nostack must leave it out.
        temporal-server:
          files:
            - "$all"
            - "!${base-path}/deploy/local/**"
          deny:
            - { pkg: go.temporal.io/server, desc: only deploy/local embeds the Temporal server }
        # Each rule from here to "services" guards a package, and names the only ones that may import it.
        main:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/*.go"
          deny:
            - { pkg: example.com/indexflow/deploy/local, desc: &up imports point down the table in docs/architecture.md }
            - { pkg: example.com/indexflow/starter, desc: *up }
        worker:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/starter/**"
          deny:
            - { pkg: example.com/indexflow/worker, desc: *up }
            - { pkg: example.com/indexflow/internal/demo, desc: *up }
        console:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/starter/**"
            - "!${base-path}/internal/console/**"
          deny:
            - { pkg: example.com/indexflow/internal/console, desc: *up }
        operator:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/{starter,worker}/**"
            - "!${base-path}/internal/{console,demo}/**"
          deny:
            - { pkg: example.com/indexflow/internal/operator, desc: *up }
        system:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/{starter,worker}/**"
            - "!${base-path}/internal/{console,demo,operator}/**"
          deny:
            - { pkg: example.com/indexflow/internal/system, desc: *up }
        scheduling:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/{starter,worker}/**"
            - "!${base-path}/internal/{console,demo,operator,system}/**"
          deny:
            - { pkg: example.com/indexflow/internal/scheduling, desc: *up }
        workflows:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/*.go"
            - "!${base-path}/{starter,worker}/**"
            - "!${base-path}/internal/{console,demo,operator,system,scheduling}/**"
          deny:
            - { pkg: example.com/indexflow/workflows, desc: *up }
        activities:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/{worker,workflows}/**"
            - "!${base-path}/internal/scheduling/**"
          deny:
            - { pkg: example.com/indexflow/activities, desc: *up }
        services:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/{worker,activities}/**"
            - "!${base-path}/internal/{operator,system,scheduling}/**"
          deny:
            - { pkg: example.com/indexflow/internal/services, desc: *up }
        # Each rule from here to "calc" guards a package, and names the services below it.
        reports:
          files:
            - "!$test"
            - "${base-path}/internal/**"
            - "!${base-path}/internal/{console,demo,operator,services}/**"
          deny:
            - { pkg: example.com/indexflow/internal/outlook, desc: *up }
            - { pkg: example.com/indexflow/internal/timeliness, desc: *up }
        production:
          files:
            - "!$test"
            - "${base-path}/internal/{intake,definitions,restate,verify,review,secondperson,preview,subscribers,delivery,runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/production, desc: *up }
        intake:
          files:
            - "!$test"
            - "${base-path}/internal/{definitions,restate,verify,review,secondperson,preview,subscribers,delivery,runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/intake, desc: *up }
        definitions:
          files:
            - "!$test"
            - "${base-path}/internal/{restate,verify,review,secondperson,preview,subscribers,delivery,runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/definitions, desc: *up }
        restate:
          files:
            - "!$test"
            - "${base-path}/internal/{verify,review,secondperson,preview,subscribers,delivery,runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/restate, desc: *up }
        verify:
          files:
            - "!$test"
            - "${base-path}/internal/{review,secondperson,preview,subscribers,delivery,runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/verify, desc: *up }
        review:
          files:
            - "!$test"
            - "${base-path}/internal/{secondperson,preview,subscribers,delivery,runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/review, desc: *up }
        secondperson:
          files:
            - "!$test"
            - "${base-path}/internal/{delivery,runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/secondperson, desc: *up }
            - { pkg: example.com/indexflow/internal/preview, desc: *up }
            - { pkg: example.com/indexflow/internal/subscribers, desc: *up }
        delivery:
          files:
            - "!$test"
            - "${base-path}/internal/{runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/delivery, desc: *up }
        runner:
          files:
            - "!$test"
            - "${base-path}/internal/{catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/runner, desc: *up }
        catalog:
          files:
            - "!$test"
            - "${base-path}/internal/{calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/catalog, desc: *up }
        calc:
          files:
            - "!$test"
            - "${base-path}/internal/store/**"
          deny:
            - { pkg: example.com/indexflow/internal/calc, desc: *up }
        # Every other internal package, a new one too, lies below the services.
        libraries:
          files:
            - "!$test"
            - "${base-path}/internal/**"
            - "${base-path}/rulebooks/**"
            - "!${base-path}/internal/{console,demo,operator,system,scheduling,services}/**"
            - "!${base-path}/internal/{outlook,timeliness}/**"
            - "!${base-path}/internal/{production,intake,definitions,restate,verify,review,secondperson,preview,subscribers,delivery,runner,catalog,calc,store}/**"
          deny:
            - { pkg: example.com/indexflow/internal/production, desc: *up }
            - { pkg: example.com/indexflow/internal/intake, desc: *up }
            - { pkg: example.com/indexflow/internal/definitions, desc: *up }
            - { pkg: example.com/indexflow/internal/restate, desc: *up }
            - { pkg: example.com/indexflow/internal/verify, desc: *up }
            - { pkg: example.com/indexflow/internal/review, desc: *up }
            - { pkg: example.com/indexflow/internal/secondperson, desc: *up }
            - { pkg: example.com/indexflow/internal/preview, desc: *up }
            - { pkg: example.com/indexflow/internal/subscribers, desc: *up }
            - { pkg: example.com/indexflow/internal/delivery, desc: *up }
            - { pkg: example.com/indexflow/internal/runner, desc: *up }
            - { pkg: example.com/indexflow/internal/catalog, desc: *up }
            - { pkg: example.com/indexflow/internal/calc, desc: *up }
            - { pkg: example.com/indexflow/internal/store, desc: *up }
        model:
          files:
            - "!$test"
            - "${base-path}/internal/{objectstore,model,phrase}/**"
          deny:
            - { pkg: example.com/indexflow/internal/publish, desc: *up }
            - { pkg: example.com/indexflow/internal/rulebook, desc: *up }
            - { pkg: example.com/indexflow/internal/fetch, desc: *up }
            - { pkg: example.com/indexflow/internal/feed, desc: *up }
            - { pkg: example.com/indexflow/internal/ingest, desc: *up }
            - { pkg: example.com/indexflow/internal/sample, desc: *up }
        store:
          files:
            - "!$test"
            - "${base-path}/{starter,internal/console}/**"
          deny:
            - { pkg: example.com/indexflow/internal/store, desc: ask the operator }
            - { pkg: github.com/jackc/pgx, desc: ask the operator }
        # These are rulebook and all that it imports.
        no-s3-in-rulebook:
          files:
            - "!$test"
            - "${base-path}/internal/{rulebook,feed,channel,sftpclient,mail,secret,ingest,identifier,tables,model,phrase,spelling,webaddress}/**"
          deny:
            - { pkg: github.com/aws, desc: &s3 reading a rulebook must not need the S3 client }
            - { pkg: example.com/indexflow/internal/objectstore, desc: *s3 }
            - { pkg: example.com/indexflow/internal/fetch, desc: *s3 }
            - { pkg: example.com/indexflow/internal/publish, desc: *s3 }
            - { pkg: example.com/indexflow/internal/settings, desc: *s3 }
        engine:
          files:
            - "!$test"
            - "${base-path}/{engine,calendar}/**"
            - "!${base-path}/engine/internal/*test/**"
          list-mode: strict
          allow:
            - $gostd
            - example.com/indexflow/calendar
            - example.com/indexflow/engine
            - example.com/indexflow/internal/portable
            - github.com/rickar/cal/v2
            - gonum.org/v1/gonum
          deny:
            - { pkg: os, desc: &pure the engine does no I/O and draws no random numbers }
            - { pkg: io/fs, desc: *pure }
            - { pkg: io/ioutil, desc: *pure }
            - { pkg: path/filepath, desc: *pure }
            - { pkg: net, desc: *pure }
            - { pkg: database, desc: *pure }
            - { pkg: log, desc: *pure }
            - { pkg: syscall, desc: *pure }
            - { pkg: crypto/rand, desc: *pure }
            - { pkg: math/rand, desc: *pure }
    exhaustive:
      # A default case does not excuse a switch, since it would hide a new state. Other modules' lists are exempt.
      default-signifies-exhaustive: false
      only-types:
        - example\.com/indexflow/
    lll:
      line-length: 120
      tab-width: 4
    misspell:
      mode: restricted
  exclusions:
    presets:
      - std-error-handling
    rules:
      # A struct tag cannot be broken across lines.
      - linters: [lll]
        source: '`\w+:".*"`'
formatters:
  enable:
    - gofmt
