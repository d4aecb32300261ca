# Only the interpreter. graphslope.post-deploy.sh then installs requirements.lock into it.
channels: [conda-forge]
dependencies: [python=3.11, pip]
