using System.Runtime.CompilerServices;
using FirstPassage.Formulas;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Learned;

/// <summary>
/// What a trial says about each term φ that could be added to V, row by row: each path's score ∫Sᵀ∇φ·dW, by which the
/// term would lower its ln w, and the Gram matrix E∫Sᵀ∇φ·Sᵀ∇φ′ dt. The terms are linear, then quadratic, then the
/// levels of each surface's push.
/// </summary>
internal sealed class ScoreAndGramMatrix
{
    // The Gram matrix only speeds up the fit, so it is taken from as many pieces as this many multiplications allow.
    private const double GramWork = 1e7;

    // About the multiplications that evaluating the model at a piece is worth, and that one entry costs besides.
    private const double PieceWork = 200, EntryWork = 4;

    // Beyond this many variables, only squares are learnt, since the cost goes as the cube of the number of terms.
    private const int MostCoupled = 12;

    private readonly ControlLayout layout;
    private readonly Evaluator model;
    private readonly int d, m, surfaces;
    private readonly double[] local, offsets, kicks, parts, vectors, occupancy;
    private readonly int[] octaves, active;

    public ScoreAndGramMatrix(ControlLayout layout)
    {
        var problem = layout.Problem;
        (this.layout, d, m, surfaces) = (layout, problem.Dimension, problem.Noises, layout.Surfaces.Length);
        Pairs = Array.FindAll(layout.Pairs, pair => d <= MostCoupled || pair.I == pair.J);
        var noises = problem.Diffusion.Concat(layout.Surfaces.Select(surface => surface.Noise));
        model = new([.. noises.SelectMany(row => row), .. layout.Surfaces.Select(surface => surface.Gap)]);
        local = new double[((d + surfaces) * m) + surfaces];
        (offsets, kicks) = (new double[d], new double[d + surfaces]);
        (octaves, parts) = (new int[surfaces], new double[2 * surfaces]);
        active = new int[FirstPush + (2 * surfaces)];
        (vectors, occupancy) = (new double[active.Length * m], new double[surfaces * layout.Levels]);
        (Grams, Noise) = (Table(Terms * Terms), Table(d + 1));
    }

    public (int I, int J)[] Pairs { get; }

    public int FirstPush => d + Pairs.Length;

    public int Terms => FirstPush + (surfaces * layout.Levels);

    /// <summary>For each row, the lower triangle.</summary>
    public double[][] Grams { get; }

    /// <summary>For each row, the variance that the noise gave each variable, and last the time that it took.</summary>
    public double[][] Noise { get; }

    /// <summary>The diffusion matrix at a point, until the next call.</summary>
    public ReadOnlySpan<double> Diffusion(ReadOnlySpan<double> state, double time)
    {
        model.Evaluate(state, time, local);
        return local.AsSpan(0, d * m);
    }

    /// <summary>For each level of each push, gap²/variance where paths met it, or else that of the one below.</summary>
    public double[] CrossingTimes()
    {
        var times = new double[surfaces * layout.Levels];
        for (var k = 0; k < times.Length; k++)
        {
            var term = FirstPush + k;
            var time = occupancy[k] / Grams.Sum(gram => gram[(term * Terms) + term]);
            times[k] = double.IsFinite(time) ? time : k % layout.Levels > 0 ? times[k - 1] : 0;
        }

        return times;
    }

    /// <summary>Finds <see cref="Grams"/> and <see cref="Noise"/> for weights that sum to 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(TimeWindow window, EnsembleMoments moments, PathRecording recording, double[] weights)
    {
        foreach (var row in Grams.Concat(Noise).Append(occupancy))
        {
            Array.Clear(row);
        }

        var (width, due) = (recording.Width, 0.0);
        var meanPieces = weights.Select((weight, path) => weight * recording[path].Length / width).Sum();
        var spacing = meanPieces * (PieceWork + (0.5 * active.Length * active.Length * (m + EntryWork))) / GramWork;
        for (var path = 0; path < weights.Length; path++)
        {
            var pieces = recording[path];
            for (var at = 0; at < pieces.Length; at += width)
            {
                if ((due += Math.Min(weights[path], spacing)) >= spacing)
                {
                    due -= spacing;
                    var row = window.Row(pieces[at]);
                    if (Look(pieces.Slice(at, width), window, moments, row))
                    {
                        AddGram(Grams[row], Noise[row], Math.Max(weights[path], spacing) * pieces[at + 1]);
                    }
                }
            }
        }
    }

    /// <summary>Hands over one path's scores on each row that it passes, in an array that is used again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scores(
        TimeWindow window, EnsembleMoments moments, ReadOnlySpan<double> pieces, Action<int, double[]> take)
    {
        var (score, width, row) = (new double[Terms], 2 + d + m, 0);
        for (var at = 0; at < pieces.Length; at += width)
        {
            if (row < TimeWindow.Rows - 1 && pieces[at] >= window.Times[row + 1])
            {
                take(row, score);
                Array.Clear(score);
                row = Math.Max(window.Row(pieces[at]), row + 1);
            }

            if (Look(pieces.Slice(at, width), window, moments, row))
            {
                Score(score);
            }
        }

        take(row, score);
    }

    private static double[][] Table(int width) =>
        [.. Enumerable.Range(0, TimeWindow.Rows).Select(_ => new double[width])];

    // Evaluates what the terms need at a piece; false if any of it is not finite.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Look(ReadOnlySpan<double> piece, TimeWindow window, EnsembleMoments moments, int row)
    {
        model.Evaluate(piece.Slice(2, d), piece[0], local);
        var part = Math.Min((piece[0] - window.Times[row]) / (window.Times[row + 1] - window.Times[row]), 1);
        double[] first = moments.Means[row], last = moments.Means[row + 1];
        var check = 0.0;
        for (var i = 0; i < d; i++)
        {
            check += offsets[i] = piece[2 + i] - first[i] - (part * (last[i] - first[i]));
        }

        for (var i = 0; i < kicks.Length; i++)
        {
            check += kicks[i] = SmallMatrix.Dot(local.AsSpan(i * m, m), piece[(2 + d)..]);
        }

        for (var k = 0; k < surfaces; k++)
        {
            var y = 1 + (Math.Max(local[(kicks.Length * m) + k], 0) / layout.Units[k]);
            var held = Math.Min(y, (1 << layout.Octaves) - 0.5);
            octaves[k] = Math.Clamp(Math.ILogB(held), 0, layout.Octaves - 1);
            var (upper, nearness) = ((held / (1 << octaves[k])) - 1, 1 / (y * layout.Units[k]));
            (parts[2 * k], parts[(2 * k) + 1]) = ((1 - upper) * nearness, upper * nearness);
            check += y;
        }

        return double.IsFinite(check);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Score(double[] score)
    {
        var term = 0;
        for (; term < d; term++)
        {
            score[term] += kicks[term];
        }

        foreach (var (i, j) in Pairs)
        {
            score[term++] += (kicks[i] * offsets[j]) + (kicks[j] * offsets[i]);
        }

        for (var k = 0; k < surfaces; k++, term += layout.Levels)
        {
            var kick = kicks[d + k];
            score[term + octaves[k]] += kick * parts[2 * k];
            score[term + octaves[k] + 1] += kick * parts[(2 * k) + 1];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddGram(double[] gram, double[] noise, double weight)
    {
        var count = 0;
        void Term(int term, int source, double factor, int other = 0, double otherFactor = 0)
        {
            for (var j = 0; j < m; j++)
            {
                var own = factor * local[(source * m) + j];
                vectors[(count * m) + j] = own + (otherFactor * local[(other * m) + j]);
            }

            active[count++] = term;
        }

        for (var i = 0; i < d; i++)
        {
            Term(i, i, 1);
        }

        foreach (var (i, j) in Pairs)
        {
            Term(count, i, offsets[j], j, offsets[i]);
        }

        for (int k = 0, term = FirstPush; k < surfaces; k++, term += layout.Levels)
        {
            Term(term + octaves[k], d + k, parts[2 * k]);
            Term(term + octaves[k] + 1, d + k, parts[(2 * k) + 1]);
            var upper = parts[(2 * k) + 1] / (parts[2 * k] + parts[(2 * k) + 1]);
            occupancy[term - FirstPush + octaves[k]] += weight * (1 - upper) * (1 - upper);
            occupancy[term - FirstPush + octaves[k] + 1] += weight * upper * upper;
        }

        var terms = Terms;
        for (var a = 0; a < count; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                var product = SmallMatrix.Dot(vectors.AsSpan(a * m, m), vectors.AsSpan(b * m, m));
                gram[(active[a] * terms) + active[b]] += weight * product;
            }
        }

        for (var i = 0; i < d; i++)
        {
            noise[i] += weight * SmallMatrix.Dot(local.AsSpan(i * m, m), local.AsSpan(i * m, m));
        }

        noise[^1] += weight;
    }
}
