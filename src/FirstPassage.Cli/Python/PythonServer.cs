using System.CommandLine;
using System.Text.Json.Nodes;

namespace FirstPassage.Cli.Python;

/// <summary>
/// <c>fpt bridge</c>: the Python package's way to the numerics that have no command of their own. It answers requests
/// until its input closes. The protocol is private to the two, and may change with any release.
/// </summary>
internal static class PythonServer
{
    public static Command Command()
    {
        var command = new Command("bridge", "Serve the Python package") { Hidden = true };
        command.SetAction(_ => Serve(new Channel(Console.OpenStandardInput(), Console.OpenStandardOutput())));
        return command;
    }

    private static int Serve(Channel channel)
    {
        while (channel.Receive() is { } request)
        {
            try
            {
                channel.Send(new() { ["result"] = Perform(request, channel) });
            }
            catch (Exception thrown) when (!channel.Closed.IsCancellationRequested)
            {
                var error = thrown is AggregateException { InnerException: { } first } ? first : thrown;
                channel.Send(error is InputException ? new() { ["error"] = error.Message } : new() { ["fault"] = $"This is a fault in fpt, not in your input. Please report it: {error}" });
            }
            catch (Exception error) when (error is OperationCanceledException or IOException)
            {
                break;
            }
        }

        return 0;
    }

    private static JsonNode Perform(Message request, Channel channel) => request.Text("operation") switch
    {
        "spline" => FormulaOperations.Spline(request),
        "evaluate" => FormulaOperations.Evaluate(request),
        "estimate" => EstimateOperations.Estimate(request),
        "lognormal" => EstimateOperations.Lognormal(request),
        "normality" => EstimateOperations.Normality(request),
        "classicality" => AnalyticOperations.Classicality(request, channel),
        "moments" => AnalyticOperations.Moments(request, channel),
        "amplitude" => AnalyticOperations.Amplitude(request, channel),
        "edgeworth" => AnalyticOperations.Edgeworth(request),
        "departure" => AnalyticOperations.Departure(request),
        "near-tail" => AnalyticOperations.NearTail(request),
        "simulate" => PyFptSimulation.Run(request, channel),
        "walk" => CountedWalk.Run(request, channel.Closed),
        var other => throw new InputException($"This fpt has no operation {Words.Quote(other)}. Use the fpt of the same version as the Python package."),
    };
}
