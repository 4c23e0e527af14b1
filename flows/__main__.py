from levelsmith.workspace import flow_main

flow_main("flows.pipelines:run_pipelines")
