def test_health(api):
    assert api.get("/healthz").json()["status"] == "ok"
    assert api.get("/readyz").status_code == 200
    assert 'cubefront_jobs{kind="job",status="queued"} 0.0' in api.get("/metrics").text
    assert api.get("/openapi.json").status_code == 200
