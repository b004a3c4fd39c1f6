# Build from the repository's root: docker build -f deploy/Dockerfile -t psart .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Cli --configuration Release --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
RUN install --directory --owner 1654 --group 1654 /state
ENV PATH="/app:$PATH"
USER 1654:1654
WORKDIR /state
EXPOSE 7400 7401 7480
ENTRYPOINT ["psart"]
CMD ["--help"]
