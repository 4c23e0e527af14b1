@tool
extends Node
## The client of Levelsmith's workbench, which it seeks on this machine alone.
## Each answer is a dictionary, which holds only an "error" if the request failed.

const PORT = 8765
const SECONDS_TO_ANSWER = 120.0

var _job := ""


## Starts a job, waits for its end, and returns its result.
func work(action: String, body: Dictionary) -> Dictionary:
	var job := await _ask(HTTPClient.METHOD_POST, "/editors/" + action, JSON.stringify(body))
	if job.has("error"):
		return job
	_job = job.id
	await _send(HTTPClient.METHOD_GET, "/jobs/%s/events" % job.id, "", 0.0)  # it ends with the job
	_job = ""
	return await _ask(HTTPClient.METHOD_GET, "/editors/results/" + job.id)


func cancel() -> void:
	if _job:
		await _ask(HTTPClient.METHOD_DELETE, "/jobs/" + _job)


func _ask(method: HTTPClient.Method, route: String, body := "") -> Dictionary:
	var reply := await _send(method, route, body, SECONDS_TO_ANSWER)
	if reply[0] != HTTPRequest.RESULT_SUCCESS:
		var advice := "Run `levelsmith workbench` in your workspace."
		return {"error": "The workbench does not answer at 127.0.0.1:%d. %s" % [PORT, advice]}
	var json := JSON.new()
	if json.parse(reply[3].get_string_from_utf8()) != OK or not json.data is Dictionary:
		return {"error": "127.0.0.1:%d gave no answer of the workbench's (%d)." % [PORT, reply[1]]}
	if reply[1] >= HTTPClient.RESPONSE_BAD_REQUEST:
		return {"error": str(json.data.get("detail", json.data))}
	return json.data


## Returns the outcome, the status, the headers and the body.
func _send(method: HTTPClient.Method, route: String, body: String, seconds: float) -> Array:
	var request := HTTPRequest.new()
	request.timeout = seconds
	request.max_redirects = 0
	add_child(request)
	var url := "http://127.0.0.1:%d/api%s" % [PORT, route]
	var reply := [HTTPRequest.RESULT_CANT_CONNECT]
	if request.request(url, ["Content-Type: application/json"], method, body) == OK:
		reply = await request.request_completed
	request.queue_free()
	return reply
