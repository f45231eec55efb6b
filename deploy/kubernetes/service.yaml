# Pods hold different scenes, so each is reached by its own name: http://webkeyer-0.webkeyer:8400
apiVersion: v1
kind: Service
metadata:
  name: webkeyer
spec:
  clusterIP: None
  # A pod whose channel is down must stay within reach, to be put right.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: webkeyer
  ports:
    - name: http
      port: 8400
      targetPort: http
