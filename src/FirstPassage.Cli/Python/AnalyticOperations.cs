using System.Text.Json.Nodes;
using FirstPassage.Inflation;

namespace FirstPassage.Cli.Python;

/// <summary>The numerics of <c>firstpassage.pyfpt.analytics</c>.</summary>
internal static class AnalyticOperations
{
    public static JsonNode Classicality(Message request, Channel python)
    {
        var (potential, slope) = (python.Function("potential"), python.Function("slope"));
        var curvature = python.Function("curvature");
        return Message.Of(LowDiffusion.Classicality(potential, slope, curvature, request.Number("start")));
    }

    public static JsonNode Moments(Message request, Channel python)
    {
        // A rehearsal on constants shows most of the places that will be asked for, which saves thousands of calls.
        var (start, end) = (request.Number("start"), request.Number("end"));
        HashSet<double> everywhere = [], nodes = [];
        LowDiffusion.Of(Noting(everywhere, 1), _ => Math.Sign(start - end), Noting(nodes, 0), start, end);
        var (potential, slope) = (python.Function("potential", everywhere), python.Function("slope", everywhere));
        var moments = LowDiffusion.Of(potential, slope, python.Function("curvature", nodes), start, end);
        return new JsonObject
        {
            ["mean"] = Message.Of(moments.Mean),
            ["variance"] = Message.Of(moments.Variance),
            ["third"] = Message.Of(moments.ThirdCentralMoment),
            ["fourth"] = Message.Of(moments.FourthCentralMoment),
            ["skewness"] = Message.Of(moments.Skewness),
            ["excess_kurtosis"] = Message.Of(moments.ExcessKurtosis),
        };
    }

    public static JsonNode Amplitude(Message request, Channel python)
    {
        var (drift, shape) = (python.Function("drift"), python.Function("shape"));
        var (start, end, target) = (request.Number("start"), request.Number("end"), request.Number("target"));
        return Message.Of(BiasedMean.ClassicalAmplitude(drift, shape, start, end, target));
    }

    public static JsonNode Edgeworth(Message request) =>
        Message.Of(request.Array("times").Select(Expansion(request).Density));

    public static JsonNode Departure(Message request)
    {
        var times = request.Has("within") ? request.Array("within") : [];
        TimeRange? within = times is [var low, .., var high] ? new(low, high) : null;
        return Message.Of(Expansion(request).Departure(request.Number("nu"), within));
    }

    public static JsonNode NearTail(Message request)
    {
        var model = QuadraticInflation.Create(request.Number("mass"), request.Number("start"), request.Number("end"));
        Func<double, double> curve = request.Flag("integral") ? model.NearTailIntegral : model.NearTail;
        return Message.Of(request.Array("times").Select(curve));
    }

    private static Func<double, double> Noting(HashSet<double> places, double value) => x =>
    {
        places.Add(x);
        return value;
    };

    private static Edgeworth Expansion(Message request) => new(
        request.Number("mean"),
        request.Number("variance"),
        request.Number("skewness"),
        request.Number("excess_kurtosis"));
}
