# kubectl create secret generic webkeyer --from-literal=token=$(openssl rand -hex 24)
# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - service.yaml
  - statefulset.yaml
images:
  # Set newName to where you pushed the image.
  - name: webkeyer
    newTag: 0.1.0
# One pod for each scene: webkeyer-N runs scenes/webkeyer-N.yaml.
replicas:
  - name: webkeyer
    count: 2
configMapGenerator:
  - name: webkeyer-scenes
    files:
      - scenes/webkeyer-0.yaml
      - scenes/webkeyer-1.yaml
    options:
      # With a hash in the name, changing one scene would restart every pod.
      disableNameSuffixHash: true
