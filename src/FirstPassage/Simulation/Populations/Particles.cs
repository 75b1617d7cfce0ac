namespace FirstPassage.Simulation.Populations;

/// <summary>Weighted particles at one time. They can be paused, looked at and copied.</summary>
/// <param name="capacity">The most particles that it holds.</param>
/// <param name="width">The number of features of each, of which the first are its variables.</param>
internal sealed class Particles(int capacity, int width)
{
    public int Width => width;

    public int Count { get; set; }

    /// <summary>The log of the probability that a weight of 1 stands for.</summary>
    public double LogScale { get; set; }

    /// <summary>The features of one particle after another.</summary>
    public double[] Features { get; } = new double[capacity * width];

    /// <summary>A particle that has been absorbed has the weight 0.</summary>
    public double[] Weights { get; } = new double[capacity];

    /// <summary>The leaf of the importance tree whose slopes push each particle.</summary>
    public int[] Leaves { get; } = new int[capacity];

    /// <summary>Each particle's chance of being pushed: the share of its importance that the tree gave it.</summary>
    public double[] Pushes { get; } = new double[capacity];

    public Span<double> this[int particle] => Features.AsSpan(particle * width, width);

    public double TotalWeight()
    {
        var total = 0.0;
        foreach (var weight in Weights.AsSpan(0, Count))
        {
            total += weight;
        }

        return total;
    }
}
