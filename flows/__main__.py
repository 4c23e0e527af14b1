from levelsmith.workspace import flow_main

flow_main(run="flows.pipelines:run_pipelines", schedule="flows.schedule:serve")
